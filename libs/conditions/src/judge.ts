import { type Exact, formatNumber } from '#libs/results';
import { truncate } from '#libs/text';
import type { Calendar } from '#libs/time';
import { anomalyJudge } from './anomaly.js';
import { judgeChange } from './change.js';
import type { Condition, FixedThreshold, Point, Verdict } from './condition.js';
import { grade } from './levels.js';
import { describeRule, expectedRange, type Rule } from './rule.js';
import { BARE } from './verdict.js';
import { judgeZScore } from './z-score.js';

/** `history` holds strictly earlier points, oldest first. */
export type Judge = (current: Point, history: readonly Point[]) => Verdict;

const expectations = new WeakMap<Rule, string>();

function show(value: Exact | string, landmarks?: Exact[]): string {
  return typeof value === 'string' ? `"${truncate(value, 100)}"` : formatNumber(value, landmarks);
}

/** Judges a number or a text on its own. Without a condition it is only observed. */
export function judgeAlone(value: Exact | string, condition: FixedThreshold | null): Verdict {
  if (condition === null) {
    return { ...BARE, status: 'pass', shown: show(value), note: 'observed only' };
  }
  // A stream asks this of one rule hundreds of thousands of times, so it spreads nothing and words
  // the rule once.
  const { status, rule, landmarks } = grade(value, condition);
  let expectation = expectations.get(rule);
  if (expectation === undefined) {
    expectations.set(rule, (expectation = describeRule(rule)));
  }
  const shown = show(value, landmarks);
  return {
    status,
    reason: null,
    score: null,
    expected: expectedRange(rule),
    shown,
    expectation,
    note: null,
  };
}

/** The judge of one series of values. */
export function judgeFor(condition: Condition | null, calendar: Calendar): Judge {
  if (condition === null) {
    return ({ value }) => judgeAlone(value, null);
  }
  switch (condition.type) {
    case 'fixed_threshold':
      return ({ value }) => judgeAlone(value, condition);
    case 'z_score':
      return ({ value }, history) => judgeZScore(value, history, condition);
    case 'change':
      return (current, history) => judgeChange(current, history, condition, calendar);
    case 'anomaly':
      return anomalyJudge(condition, calendar);
  }
}
