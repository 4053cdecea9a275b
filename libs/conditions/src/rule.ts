import { Exact, type ExpectedRange, toDouble } from '#libs/results';
import { groupDigits } from '#libs/text';
import { parseThreshold, type Unit } from './threshold.js';

/**
 * One end of a range. The value is decimal text, so that it keeps every digit through JSON, or `{{
 * name }}`.
 */
export interface Bound {
  value: string;
  inclusive: boolean;
}

/**
 * What passes: a range or all outside it, or membership of a set of numbers or texts as they were
 * written.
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

export function landmarksOf(rule: Rule): Exact[] {
  if (rule.kind === 'range') {
    return valuesOf(rule).map((value) => new Exact(value));
  }
  return rule.values
    .flatMap((member) => parseThreshold(member)?.value ?? [])
    .map((value) => new Exact(value));
}

/** Rounding keeps the order, so doubles settle it unless they are equal. NaN is on neither side. */
function sideOf(value: Exact, bound: Bound): number {
  const difference = toDouble(value) - Number(bound.value);
  return difference < 0 || difference > 0 ? Math.sign(difference) : value.cmp(bound.value);
}

/** Text is only ever in a set or not; it lies in no range. */
export function satisfies(value: Exact | string, rule: Rule): boolean {
  if (rule.kind === 'set') {
    const isMember =
      typeof value === 'string'
        ? rule.values.includes(value)
        : landmarksOf(rule).some((member) => value.eq(member));
    return isMember !== rule.negated;
  }
  if (typeof value === 'string') {
    return false;
  }
  const { min, max } = rule;
  const aboveMin = min === null || sideOf(value, min) > (min.inclusive ? -1 : 0);
  const belowMax = max === null || sideOf(value, max) < (max.inclusive ? 1 : 0);
  return (aboveMin && belowMax) !== (rule.negated ?? false);
}

/** Null for a set and for the outside of a range, which no range describes. */
export function expectedRange(rule: Rule): ExpectedRange | null {
  if (rule.kind === 'set' || rule.negated) {
    return null;
  }
  return { min: rule.min && Number(rule.min.value), max: rule.max && Number(rule.max.value) };
}

export function describeRule(rule: Rule): string {
  const spell = (value: string): string =>
    rule.unit === 'time'
      ? value
      : groupDigits(value) + { percent: '%', seconds: ' s', none: '' }[rule.unit ?? 'none'];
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
  const { min, max } = rule;
  if (min?.inclusive && max?.inclusive) {
    return min.value === max.value
      ? `exactly ${spell(min.value)}`
      : `between ${spell(min.value)} and ${spell(max.value)}`;
  }
  const lower = min && `${min.inclusive ? 'at least' : 'above'} ${spell(min.value)}`;
  const upper = max && `${max.inclusive ? 'at most' : 'below'} ${spell(max.value)}`;
  return [lower, upper].filter((part) => part !== null).join(' and ');
}
