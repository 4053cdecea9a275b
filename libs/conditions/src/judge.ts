import { type Exact, formatNumber } from '#libs/results';
import { truncate } from '#libs/text';
import type { Calendar } from '#libs/time';
import { anomalyJudge } from './anomaly.js';
import { judgeChange } from './change.js';
import type { Condition, FixedThreshold, HistoryPoint, Verdict } from './condition.js';
import { grade } from './levels.js';
import { describeRule, expectedRange, type Rule } from './rule.js';
import { BLANK_VERDICT } from './verdict.js';
import { judgeZScore } from './z-score.js';

/** Judges one value of a series. `history` holds strictly earlier points, oldest first. */
export type Judge = (current: HistoryPoint, history: readonly HistoryPoint[]) => Verdict;

const MAX_SHOWN_TEXT = 100;

const descriptionCache = new WeakMap<Rule, string>();

function cachedDescription(rule: Rule): string {
  let description = descriptionCache.get(rule);
  if (description === undefined) {
    description = describeRule(rule);
    descriptionCache.set(rule, description);
  }
  return description;
}

function show(value: Exact | string, thresholds?: Exact[]): string {
  return typeof value === 'string'
    ? `"${truncate(value, MAX_SHOWN_TEXT)}"`
    : formatNumber(value, thresholds);
}

/**
 * Judges a number or a text without history. If there is no condition, the value is only observed.
 */
export function judgeWithoutHistory(
  value: Exact | string,
  condition: FixedThreshold | null,
): Verdict {
  if (condition === null) {
    return { ...BLANK_VERDICT, status: 'pass', shown: show(value), note: 'observed only' };
  }

  // A stream calls this hundreds of thousands of times for one rule, so it avoids object spread and
  // caches the rule's description.
  const { status, rule, thresholds } = grade(value, condition);
  return {
    status,
    reason: null,
    score: null,
    expected: expectedRange(rule),
    shown: show(value, thresholds),
    expectation: cachedDescription(rule),
    note: null,
  };
}

/** Returns the judge of one series of values. */
export function judgeFor(condition: Condition | null, calendar: Calendar): Judge {
  if (condition === null) {
    return ({ value }) => judgeWithoutHistory(value, null);
  }
  switch (condition.type) {
    case 'fixed_threshold':
      return ({ value }) => judgeWithoutHistory(value, condition);
    case 'z_score':
      return ({ value }, history) => judgeZScore(value, history, condition);
    case 'change':
      return (current, history) => judgeChange(current, history, condition, calendar);
    case 'anomaly':
      return anomalyJudge(condition, calendar);
  }
}
