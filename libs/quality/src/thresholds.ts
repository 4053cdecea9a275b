import { z } from 'zod';
import { parseThreshold, type Threshold } from '#libs/conditions';
import { Exact } from '#libs/results';
import { type Mapping, mapping, text } from '#libs/yaml-file';
import { parseOrRefuse, SpecError, under } from './spec-error.js';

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

/** What a check's value is. That decides which units make sense in its thresholds. */
type ValueKind = 'number' | 'count' | 'seconds';

type Unit = z.output<typeof thresholdsSchema>['unit'];

const isTimeUnit = (unit: string): boolean => unit !== 'rows' && unit !== 'percent';

/** A level without a unit of its own takes the one that stands beside it. */
function parseLevel(level: string, unit: Unit): Threshold | null {
  const bare = parseThreshold(level);
  if (!bare || bare.unit || !unit || unit === 'rows') {
    return bare;
  }
  return parseThreshold(unit === 'percent' ? `${level}%` : `${level} ${unit}`);
}

function readLevel(
  level: string | null | undefined,
  unit: Unit,
  kind: ValueKind,
  field: string,
): Threshold | null {
  if (level === undefined || level === null) {
    return null;
  }
  const threshold = parseLevel(level, unit);
  // A bare 24 could be seconds or hours, and the wrong guess is a check that never fails.
  if (kind === 'seconds' && threshold?.unit !== 'seconds') {
    throw new SpecError(
      field,
      'expected a duration such as "26 hours", or a number with a unit beside it',
    );
  }
  const hasWrongUnit =
    (threshold?.unit === 'seconds' && kind !== 'seconds') ||
    (threshold?.unit === 'percent' && kind !== 'count');
  if (!threshold || hasWrongUnit) {
    throw new SpecError(field, `"${level}" is not a number`);
  }
  return threshold;
}

export function readThresholds(
  written: Mapping | null | undefined,
  kind: ValueKind,
  field = 'threshold_config',
): Thresholds {
  const { direction, unit, ...levels } = parseOrRefuse(
    thresholdsSchema,
    written ?? {},
    under(field),
  );
  if (unit && kind !== (isTimeUnit(unit) ? 'seconds' : 'count')) {
    throw new SpecError(`${field}.unit`, `the value of this check is not in ${unit}`);
  }
  const warn = readLevel(levels.warn, unit, kind, `${field}.warn`);
  const crit = readLevel(levels.crit, unit, kind, `${field}.crit`);

  // Zero is the same in every unit.
  const nonZero = [warn, crit].filter((level) => level !== null && level.value !== '0');
  const units = new Set(nonZero.map((level) => level?.unit));
  if (units.size > 1) {
    throw new SpecError(field, 'write warn and crit both in percent, or neither');
  }
  return {
    warn: warn && new Exact(warn.value),
    crit: crit && new Exact(crit.value),
    direction: direction ?? null,
    isPercent: unit === 'percent' || units.has('percent'),
    field,
  };
}

export function refuseAbove100Percent({ warn, crit, isPercent, field }: Thresholds): void {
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
  // The rule that a value keeps while it has not reached the level.
  const ruleFor = (level: Exact): string => {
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
  // With only a warning level that lies before the expected value, breaking the expectation still
  // fails. A warning level at or past the expected value means that the check only warns.
  const isEarly =
    expected &&
    warn &&
    ((bad === 'above' && warn.lt(anchor)) || (bad === 'below' && warn.gt(anchor)));
  const failWithoutCrit = isEarly ? expected.rule : null;
  const fail = crit ? ruleFor(crit) : failWithoutCrit;
  return { ...(fail && { must_be: fail }), ...(warn && { warn: { must_be: ruleFor(warn) } }) };
}
