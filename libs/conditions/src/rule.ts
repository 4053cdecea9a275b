import { Exact, type ExpectedRange, toDouble } from '#libs/results';
import { groupDigits } from '#libs/text';
import { parseThreshold, type Unit } from './threshold.js';

/**
 * One end of a range. The value is a placeholder, or decimal text so that JSON keeps every digit.
 */
export interface Bound {
  value: string;
  inclusive: boolean;
}

/**
 * The values that pass: those in a range or a set or, if `negated`, those outside it. A set holds
 * numbers or texts as they were written.
 */
export type Rule = (
  | { kind: 'range'; min: Bound | null; max: Bound | null; negated?: true }
  | { kind: 'set'; values: string[]; negated: boolean }
) & {
  /** Set if a threshold was written as `5%`, `2 hours` or a date. */
  unit?: Unit;
};

/** The rule's thresholds or members. */
export function valuesOf(rule: Rule): string[] {
  return rule.kind === 'set'
    ? rule.values
    : [rule.min, rule.max].flatMap((bound) => bound?.value ?? []);
}

/** The rule's thresholds, or those of its members that are numbers. */
export function numbersOf(rule: Rule): Exact[] {
  if (rule.kind === 'range') {
    return valuesOf(rule).map((value) => new Exact(value));
  }
  return rule.values
    .flatMap((member) => parseThreshold(member)?.value ?? [])
    .map((value) => new Exact(value));
}

/**
 * Returns -1, 0 or 1, or NaN for a NaN value. Rounding to doubles keeps the order, so the slow
 * exact comparison is needed only when the doubles are equal.
 */
function compareToBound(value: Exact, bound: Bound): number {
  const difference = toDouble(value) - Number(bound.value);
  return difference < 0 || difference > 0 ? Math.sign(difference) : value.cmp(bound.value);
}

/** Whether the value passes the rule. A text can pass only a set, never a range. */
export function satisfies(value: Exact | string, rule: Rule): boolean {
  if (rule.kind === 'set') {
    const isMember =
      typeof value === 'string'
        ? rule.values.includes(value)
        : numbersOf(rule).some((member) => value.eq(member));
    return isMember !== rule.negated;
  }
  if (typeof value === 'string') {
    return false;
  }
  const { min, max } = rule;
  const aboveMin = min === null || compareToBound(value, min) > (min.inclusive ? -1 : 0);
  const belowMax = max === null || compareToBound(value, max) < (max.inclusive ? 1 : 0);
  return (aboveMin && belowMax) !== (rule.negated ?? false);
}

/** The range of passing values. It is null for a set and for a negated range. */
export function expectedRange(rule: Rule): ExpectedRange | null {
  if (rule.kind === 'set' || rule.negated) {
    return null;
  }
  return { min: rule.min && Number(rule.min.value), max: rule.max && Number(rule.max.value) };
}

const UNIT_SUFFIXES = { percent: '%', seconds: ' s' };

function formatThreshold(value: string, unit: Unit | undefined): string {
  if (unit === 'time') {
    return value;
  }
  return groupDigits(value) + (unit ? UNIT_SUFFIXES[unit] : '');
}

/** The rule in words, such as "between 1 and 5". */
export function describeRule(rule: Rule): string {
  if (rule.kind === 'set') {
    const list = rule.values.join(', ');
    if (rule.values.length === 1) {
      return `${rule.negated ? 'anything but' : 'exactly'} ${list}`;
    }
    return `${rule.negated ? 'none' : 'one'} of ${list}`;
  }
  if (rule.negated) {
    return `anything but ${describeRule({ ...rule, negated: undefined })}`;
  }

  const { min, max, unit } = rule;
  if (min?.inclusive && max?.inclusive) {
    return min.value === max.value
      ? `exactly ${formatThreshold(min.value, unit)}`
      : `between ${formatThreshold(min.value, unit)} and ${formatThreshold(max.value, unit)}`;
  }
  const lower =
    min && `${min.inclusive ? 'at least' : 'above'} ${formatThreshold(min.value, unit)}`;
  const upper = max && `${max.inclusive ? 'at most' : 'below'} ${formatThreshold(max.value, unit)}`;
  return [lower, upper].filter((part) => part !== null).join(' and ');
}
