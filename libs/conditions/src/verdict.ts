import { type Exact, formatNumber } from '#libs/results';
import type { Verdict } from './condition.js';
import { describeRule, expectedRange, type Rule } from './rule.js';

/** The optional fields of a verdict, all unset. */
export const BLANK_VERDICT = {
  reason: null,
  score: null,
  expected: null,
  expectation: null,
  note: null,
};

/** The verdict on a value that has too little history to be judged. */
export function notEnoughHistory(value: Exact, note: string): Verdict {
  return {
    ...BLANK_VERDICT,
    status: 'skipped',
    reason: 'not_enough_history',
    shown: formatNumber(value),
    note,
  };
}

/**
 * The fields of a verdict that describe an expected range derived from history. A null end is
 * unbounded.
 */
export function bandFields(
  value: Exact,
  low: Exact | null,
  high: Exact | null,
): Pick<Verdict, 'expected' | 'shown' | 'expectation'> {
  const band = (format: (end: Exact) => string): Rule => ({
    kind: 'range',
    min: low && { value: format(low), inclusive: true },
    max: high && { value: format(high), inclusive: true },
  });
  return {
    expected: expectedRange(band(String)),
    shown: formatNumber(
      value,
      [low, high].filter((end) => end !== null),
    ),
    expectation: describeRule(band((end) => formatNumber(end, [value], 2))),
  };
}
