import { anomalyDepth, type AnomalyOptions } from '#libs/anomaly';
import type { Exact, ExpectedRange, Reason, Status } from '#libs/results';
import type { Calendar, Duration } from '#libs/time';
import type { Rule } from './rule.js';

/**
 * A value that breaks `fail` fails. Otherwise, one that breaks `warn` is a warning. At least one of
 * them is set.
 */
export interface Levels {
  fail: Rule | null;
  warn: Rule | null;
}

export interface FixedThreshold extends Levels {
  type: 'fixed_threshold';
}

/** A condition whose levels bound the z-score, and not the value. */
export interface ZScore extends Levels {
  type: 'z_score';
  history: Duration;
}

export const CHANGE_BASES = ['previous', 'same_weekday', 'average', 'minimum', 'maximum'] as const;

/** A condition whose levels bound the difference from an earlier value. */
export interface Change extends Levels {
  type: 'change';
  against: (typeof CHANGE_BASES)[number];
  /** How far back the baseline reaches. Null stands for the default of `against`. */
  history: Duration | null;
  inPercent: boolean;
}

export interface Anomaly extends AnomalyOptions {
  type: 'anomaly';
  /** The status of an anomalous value. */
  level: 'fail' | 'warning';
  /** Date ranges, ends included, that the detector neither learns from nor judges. */
  exclude: { from: string; to: string }[];
  /** For a check on several metrics, how many of the most unusual ones a result names. */
  topK: number;
}

export type Condition = FixedThreshold | ZScore | Change | Anomaly;

/** A measurement and its place in time. */
export interface HistoryPoint {
  partition: number;
  value: Exact;
  /** `value` as a double, for statistics over many points. */
  approximate: number;
}

/** What a condition says about one value. */
export interface Verdict {
  status: Status;
  reason: Reason | null;
  score: number | null;
  expected: ExpectedRange | null;
  /** The value, formatted for a message. */
  shown: string;
  /** What was expected of the value, in words. */
  expectation: string | null;
  /** More about how the verdict came about. */
  note: string | null;
}

const RECENT_PARTITIONS = 7;

/** How many earlier partitions a condition looks at. */
export function historyDepth(condition: Condition | null, calendar: Calendar): number {
  if (condition === null || condition.type === 'fixed_threshold') {
    return 0;
  }
  if (condition.type === 'anomaly') {
    return anomalyDepth(calendar.grain);
  }
  if (condition.type === 'change' && condition.against === 'same_weekday') {
    return calendar.count({ amount: 1, unit: 'week' });
  }
  return condition.history ? calendar.count(condition.history) : RECENT_PARTITIONS;
}

export function needsHistory(condition: Condition | null): boolean {
  return condition !== null && condition.type !== 'fixed_threshold';
}

/** The rules of the condition's levels, the failing one first. */
export function rulesOf(condition: Condition | null): Rule[] {
  return condition === null || condition.type === 'anomaly'
    ? []
    : [condition.fail, condition.warn].filter((rule) => rule !== null);
}
