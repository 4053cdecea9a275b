import { type Exact, formatNumber } from '#libs/results';
import type { Verdict } from './condition.js';
import { describeRule, expectedRange, type Rule } from './rule.js';

export const BARE = { reason: null, score: null, expected: null, expectation: null, note: null };

export function lackingHistory(value: Exact, note: string): Verdict {
  return {
    ...BARE,
    status: 'skipped',
    reason: 'not_enough_history',
    shown: formatNumber(value),
    note,
  };
}

/** The parts of a verdict that tell of a band of values worked out from history. */
export function withinBand(
  value: Exact,
  low: Exact | null,
  high: Exact | null,
): Pick<Verdict, 'expected' | 'shown' | 'expectation'> {
  const band = (spell: (end: Exact) => string): Rule => ({
    kind: 'range',
    min: low && { value: spell(low), inclusive: true },
    max: high && { value: spell(high), inclusive: true },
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
