import { z } from 'zod';
import { DEFAULT_ANOMALY_OPTIONS } from '#libs/anomaly';
import {
  type Anomaly,
  CHANGE_BASES,
  type Condition,
  type Levels,
  parseBound,
  parseRule,
  parseThreshold,
  rangeRule,
  type Rule,
  toleranceRule,
} from '#libs/conditions';
import { duration, wholeNumber } from '#libs/settings';
import { normalizeMoment } from '#libs/time';
import { isMapping, mapping, oneOrMany, readWith, text } from '#libs/yaml-file';

const bound = text.transform(readWith((written) => parseBound(written, true)));

/** Unquoted, the interval `[5, 15]` reaches us as a YAML list. */
export const mustBe = z
  .preprocess((value) => (Array.isArray(value) ? `[${value.join(', ')}]` : value), text)
  .transform(readWith(parseRule))
  .meta({
    orList: true,
    description: 'A comparison, an interval, not an interval, in […], not in […], true or false.',
  });

const ruleShape = {
  min: bound.optional().describe('Inclusive.'),
  max: bound.optional().describe('Inclusive.'),
  must_be: mustBe.optional(),
  tolerance: bound.optional().describe('From minus this to plus this.'),
};
type WrittenRule = z.output<z.ZodObject<typeof ruleShape>>;

function ruleOf({ min, max, must_be, tolerance }: WrittenRule): Rule | null {
  if ([must_be, min ?? max, tolerance].filter(Boolean).length > 1) {
    throw new Error('use only one of must_be, tolerance, or min and max');
  }
  if (tolerance) {
    return toleranceRule(tolerance);
  }
  if (min || max) {
    return rangeRule(min ?? null, max ?? null);
  }
  return must_be ?? null;
}

const NO_BOUNDS = 'it needs min, max or must_be';

const warn = mapping(ruleShape).transform(
  readWith((written) => {
    const rule = ruleOf(written);
    if (!rule) {
      throw new Error(NO_BOUNDS);
    }
    return rule;
  }),
);

const levelsShape = { ...ruleShape, warn: warn.optional() };

const moment = text.transform(
  readWith((written) => {
    const normalized = normalizeMoment(written);
    if (normalized === null) {
      throw new Error(`"${written}" is not a date such as 2025-12-25`);
    }
    return normalized;
  }),
);

const period = z
  .preprocess(
    (value) => (typeof value === 'string' ? { from: value, to: value } : value),
    mapping({ from: moment, to: moment }),
  )
  .refine(({ from, to }) => from.slice(0, to.length) <= to, { error: 'it ends before it begins' })
  .meta({ orScalar: true });

const sensitivity = text.transform(
  readWith((written): Anomaly['sensitivity'] => {
    if (written === 'low' || written === 'medium' || written === 'high') {
      return written;
    }
    if (!(Number(written) > 0 && Number(written) <= 100)) {
      throw new Error('expected low, medium, high, or a score limit up to 100');
    }
    return Number(written);
  }),
);

const minChange = text.transform(
  readWith((written) => {
    const threshold = parseThreshold(written);
    const amount = Number(threshold?.value);
    if (!threshold || amount < 0) {
      throw new Error('expected a number from 0 up, or a percentage such as 5%');
    }
    return threshold.unit === 'percent' ? { minChangePercent: amount } : { minChange: amount };
  }),
);

const conditionUnion = z.discriminatedUnion('type', [
  mapping({ type: z.literal('fixed_threshold'), ...levelsShape }),
  mapping({
    type: z.literal('z_score'),
    ...levelsShape,
    history: duration().default({ amount: 90, unit: 'day' }),
  }),
  mapping({
    type: z.literal('change'),
    ...levelsShape,
    against: z.enum(CHANGE_BASES).default('previous'),
    history: duration().optional(),
  }),
  mapping({
    type: z.literal('anomaly'),
    sensitivity: sensitivity.default(DEFAULT_ANOMALY_OPTIONS.sensitivity),
    direction: z.enum(['both', 'up', 'down']).default('both'),
    min_change: minChange.optional(),
    exclude: oneOrMany(period).default([]),
    level: z.enum(['fail', 'warning']).default('fail'),
    top_k: wholeNumber(1, 100).default(3),
  }),
]);

/** Whether the levels are in percent. They must agree, since they bound one number. */
export function areInPercent({ fail, warn }: Levels): boolean {
  const rules = [fail, warn].filter((rule) => rule !== null);
  const percentRules = rules.filter((rule) => rule.unit === 'percent');
  if (percentRules.length > 0 && percentRules.length < rules.length) {
    throw new Error('write both levels in percent, or neither');
  }
  return percentRules.length > 0;
}

function toCondition(written: z.output<typeof conditionUnion>): Condition {
  if (written.type === 'anomaly') {
    const { min_change, top_k, ...options } = written;
    return { ...DEFAULT_ANOMALY_OPTIONS, ...options, ...min_change, topK: top_k };
  }

  const levels = { fail: ruleOf(written), warn: written.warn ?? null };
  if (!levels.fail && !levels.warn) {
    throw new Error(`${NO_BOUNDS}; to observe only, leave the condition out`);
  }
  if (written.type === 'fixed_threshold') {
    return { type: written.type, ...levels };
  }

  if (levels.fail?.kind === 'set' || levels.warn?.kind === 'set') {
    throw new Error(`${written.type} takes a range, not a set`);
  }
  if (written.type === 'z_score' && (levels.fail?.negated || levels.warn?.negated)) {
    throw new Error('z_score takes a range, not the outside of one');
  }
  if (written.type === 'z_score') {
    return { type: written.type, ...levels, history: written.history };
  }

  if (written.against === 'same_weekday' && written.history) {
    throw new Error('same_weekday always looks back one week, so it takes no history');
  }
  return {
    type: written.type,
    ...levels,
    against: written.against,
    history: written.history ?? null,
    inPercent: areInPercent(levels),
  };
}

/** Reads a check's `condition`, which is a fixed threshold unless it gives another type. */
export const conditionSchema: z.ZodType<Condition> = z
  .preprocess(
    (value) => (isMapping(value) ? { type: 'fixed_threshold', ...value } : value),
    conditionUnion,
  )
  .transform(readWith(toCondition));
