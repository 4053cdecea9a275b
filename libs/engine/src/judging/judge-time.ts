import {
  type Condition,
  describeRule,
  type FixedThreshold,
  judgeWithoutHistory,
  type Rule,
  rulesOf,
  valuesOf,
  type Verdict,
} from '#libs/conditions';
import { Exact } from '#libs/results';
import { normalizeAnyMoment, toInstant, wallClock } from '#libs/time';
import type { GroupReading, MomentType } from '../measuring/measurement.js';

// The value of `min` or `max` of dates or timestamps is seconds since 1970. Thresholds and messages
// speak of dates.

/**
 * A threshold outside this range is not taken for seconds since 1970. It is more likely a year, a
 * date without dashes, or milliseconds.
 */
const LEAST_SECONDS = 1e8;
const MAX_SECONDS = 1e11;

/**
 * A threshold that is written as a date or time, in seconds since 1970. Any other is left as it is.
 */
function secondsOf(written: string, zone: string): string {
  const moment = normalizeAnyMoment(written);
  if (moment === null) {
    return written;
  }
  // A JavaScript date stops at milliseconds.
  const fraction = /\.\d+/.exec(moment)?.[0] ?? '';
  const whole = toInstant(moment.replace(fraction, ''), zone).getTime() / 1000;
  return new Exact(whole).plus(`0${fraction}`).toFixed();
}

function inSeconds(rule: Rule, zone: string): Rule {
  if (rule.kind === 'set') {
    return rule;
  }
  const { min, max } = rule;
  return {
    ...rule,
    min: min && { ...min, value: secondsOf(min.value, zone) },
    max: max && { ...max, value: secondsOf(max.value, zone) },
  };
}

/** Formats seconds since 1970 as the date or timestamp that they came from. */
export function showMoment(seconds: Exact, { zone, isDate }: MomentType): string {
  const shown = wallClock(new Date(seconds.floor().toNumber() * 1000), zone);
  if (!/^\d{4}-/.test(shown)) {
    return `${seconds.toFixed()} s after 1970`;
  }
  return isDate ? shown.slice(0, 10) : shown + seconds.minus(seconds.floor()).toFixed().slice(1);
}

function momentThresholdMismatch(condition: Condition): string | null {
  const rules = rulesOf(condition);
  if (rules.some((rule) => rule.unit === 'percent')) {
    return 'it is a time, of which there is no percentage';
  }
  if (condition.type !== 'fixed_threshold') {
    return null;
  }
  const isSeconds = (number: number): boolean =>
    number === 0 || (Math.abs(number) >= LEAST_SECONDS && number < MAX_SECONDS);
  const fits = (rule: Rule): boolean =>
    rule.unit !== 'seconds' &&
    valuesOf(rule).every((value) => normalizeAnyMoment(value) !== null || isSeconds(Number(value)));
  if (rules.every(fits)) {
    return null;
  }
  return 'it is a time, so write its threshold like 2025-03-01 or 2025-03-01T05:00; for its age, measure freshness';
}

/**
 * Says why the thresholds do not fit the type of the value; null if they do. Loading a check cannot
 * tell, because only the warehouse knows the type.
 */
export function thresholdMismatch(
  condition: Condition | null,
  { moment, isPlainNumber }: GroupReading,
): string | null {
  if (condition === null || condition.type === 'anomaly') {
    return null;
  }
  if (moment) {
    return momentThresholdMismatch(condition);
  }
  const units = [condition.fail?.unit, condition.warn?.unit];
  if (units.includes('time')) {
    return 'its threshold is a date, but it is a number; cast the column to a date in from';
  }
  if (isPlainNumber && units.includes('seconds')) {
    return 'its threshold is a duration, but it is a plain number';
  }
  return null;
}

/**
 * Judges a date or timestamp. A threshold without an offset is read in the zone in which the
 * column's values are shown.
 */
export function judgeMoment(
  value: Exact,
  type: MomentType,
  condition: FixedThreshold | null,
): Verdict {
  const shown = showMoment(value, type);
  if (!condition) {
    return { ...judgeWithoutHistory(value, null), shown };
  }

  const { fail, warn } = condition;
  const levels = {
    fail: fail && inSeconds(fail, type.zone),
    warn: warn && inSeconds(warn, type.zone),
  };
  const verdict = judgeWithoutHistory(value, { ...condition, ...levels });
  const rule = verdict.status === 'warning' ? warn : (fail ?? warn);
  return { ...verdict, shown, expectation: rule && describeRule(rule) };
}
