import { z } from 'zod';
import { parseThreshold } from '#libs/conditions';
import { Exact } from '#libs/results';
import { type Mapping, mapping, text } from '#libs/yaml-file';
import { parsed, SpecError, under } from './spec-error.js';

export const thresholdsSchema = mapping({
  warn: text.nullish(),
  crit: text.nullish(),
  direction: z.enum(['above', 'below']).nullish(),
  unit: z.enum(['rows', 'percent', 'seconds', 'minutes', 'hours', 'days']).nullish(),
});

/** What a check asks of its value, before any thresholds. */
export interface Expectation {
  /** As `must_be` has it. */
  rule: string;
  /**
   * Which values are bad: those above `anchor`, below it, or either. Null if thresholds cannot
   * build on it.
   */
  bad: 'above' | 'below' | 'around' | null;
  anchor: Exact;
}

export const NO_FAULTS: Expectation = { rule: '<= 0', bad: 'above', anchor: new Exact(0) };

export interface Thresholds {
  warn: Exact | null;
  crit: Exact | null;
  direction: 'above' | 'below' | null;
  isPercent: boolean;
  /** Where they were written. */
  field: string;
}

/** `kind` is what the check's value is, which decides the units that make sense. */
export function readThresholds(
  written: Mapping | null | undefined,
  kind: 'number' | 'count' | 'seconds',
  field = 'threshold_config',
): Thresholds {
  const {
    direction = null,
    unit,
    ...levels
  } = parsed(thresholdsSchema, written ?? {}, under(field));
  const isTime = unit && unit !== 'rows' && unit !== 'percent';
  if (unit && (isTime ? kind !== 'seconds' : kind !== 'count')) {
    throw new SpecError(`${field}.unit`, `the value of this check is not in ${unit}`);
  }
  const units = new Set<string | undefined>();
  const [warn = null, crit = null] = (['warn', 'crit'] as const).map((key) => {
    const level = levels[key];
    if (level === undefined || level === null) {
      return null;
    }
    const bare = parseThreshold(level);
    const read =
      bare && !bare.unit && unit && unit !== 'rows'
        ? parseThreshold(level + (isTime ? ` ${unit}` : '%'))
        : bare;
    // A bare 24 could be seconds or hours, and the wrong guess is a check that never fails.
    if (kind === 'seconds' && read?.unit !== 'seconds') {
      throw new SpecError(
        `${field}.${key}`,
        'expected a duration such as "26 hours", or a number with a unit beside it',
      );
    }
    if (
      !read ||
      (read.unit === 'seconds' && kind !== 'seconds') ||
      (read.unit === 'percent' && kind !== 'count')
    ) {
      throw new SpecError(`${field}.${key}`, `"${level}" is not a number`);
    }
    if (read.value !== '0') {
      units.add(read.unit);
    }
    return new Exact(read.value);
  });
  if (units.size > 1) {
    throw new SpecError(field, 'write warn and crit both in percent, or neither');
  }
  return { warn, crit, direction, isPercent: unit === 'percent' || units.has('percent'), field };
}

export function refuseBeyondAll({ warn, crit, isPercent, field }: Thresholds): void {
  if (isPercent && [warn, crit].some((level) => level?.gt(100))) {
    throw new SpecError(field, 'a share of the rows never passes 100%');
  }
}

function badSide(
  { warn, crit, direction, field }: Thresholds,
  expected: Expectation | null,
): NonNullable<Expectation['bad']> {
  if (expected?.bad === null) {
    throw new SpecError(field, 'thresholds do not go with this comparison');
  }
  if (direction && expected && direction !== expected.bad) {
    throw new SpecError(`${field}.direction`, 'it does not agree with what the check expects');
  }
  const bad = expected?.bad ?? direction ?? (warn && crit && warn.gt(crit) ? 'below' : 'above');
  if (warn && crit && (bad === 'below' ? warn.lt(crit) : warn.gt(crit))) {
    throw new SpecError(`${field}.warn`, 'it lies beyond crit, so it would never warn');
  }
  if (bad === 'around' && [warn, crit].some((level) => level?.isNegative())) {
    throw new SpecError(
      field,
      'with the comparison equals, a threshold is a distance from the expected value',
    );
  }
  return bad;
}

/**
 * The check's condition; undefined to observe only. A value that reaches a threshold breaks it, so
 * that a `crit` of 0 and one of 1 both fail on one bad row.
 */
export function conditionOf(
  expected: Expectation | null,
  thresholds: Thresholds,
): Mapping | undefined {
  const { warn, crit } = thresholds;
  if (!warn && !crit) {
    return expected ? { must_be: expected.rule } : undefined;
  }
  const bad = badSide(thresholds, expected);
  const anchor = expected?.anchor ?? new Exact(0);
  const short = (level: Exact): string => {
    if (bad === 'around') {
      return level.isZero()
        ? `= ${anchor.toString()}`
        : `(${anchor.minus(level).toString()}, ${anchor.plus(level).toString()})`;
    }
    if (level.eq(anchor) && (expected || bad === 'above')) {
      return expected?.rule ?? NO_FAULTS.rule;
    }
    return `${bad === 'above' ? '<' : '>'} ${level.toString()}`;
  };
  // A warning that comes before the expectation is broken leaves that to fail. One at or past it
  // says "only warn".
  const isEarly =
    expected &&
    warn &&
    ((bad === 'above' && warn.lt(anchor)) || (bad === 'below' && warn.gt(anchor)));
  const fail = crit ? short(crit) : isEarly ? expected.rule : null;
  return { ...(fail && { must_be: fail }), ...(warn && { warn: { must_be: short(warn) } }) };
}
