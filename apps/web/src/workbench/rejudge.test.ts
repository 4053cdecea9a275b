import fc from 'fast-check';
import { expect, it } from 'vitest';
import { judgeFor, parseRule } from '#libs/conditions';
import { Exact } from '#libs/results';
import { Calendar } from '#libs/time';
import { findLevels, moveLevel } from './levels';
import { rejudge } from './rejudge';

/** What the engine makes of a series. */
function judged(values, condition) {
  const judge = judgeFor(condition, new Calendar('day', 'UTC'));
  const points = values.map((value, partition) => ({
    partition,
    value: new Exact(value),
    approximate: value,
  }));
  return points.map((point, index) => ({
    ...judge(point, points.slice(0, index)),
    value: point.approximate,
  }));
}

const ruleIn = (scale) =>
  fc
    .tuple(
      fc.constantFrom('[', '('),
      fc.integer({ min: 1, max: 30 }),
      fc.integer({ min: 1, max: 30 }),
      fc.constantFrom(']', ')'),
    )
    .map(([open, low, high, close]) =>
      parseRule(`${open}${-low / scale}, ${high / scale}${close}`),
    );

it.each([
  ['fixed_threshold', 1],
  ['z_score', 13],
])('gives what the engine would for other levels of %s', (type, scale) => {
  const condition = fc
    .record({ fail: ruleIn(scale), warn: fc.option(ruleIn(scale)) })
    .map((levels) => ({ type, ...levels, history: { amount: 90, unit: 'day' } }));
  const series = fc.uniqueArray(fc.integer({ min: -35, max: 35 }), {
    minLength: 15,
    maxLength: 25,
  });
  fc.assert(
    fc.property(series, condition, condition, (values, before, after) => {
      const wanted = judged(values, after).map(({ status, expected }) => ({
        status,
        expected: expected && {
          min: expect.closeTo(expected.min, 3),
          max: expect.closeTo(expected.max, 3),
        },
      }));
      expect(rejudge(judged(values, before), before, after)).toMatchObject(wanted);
    }),
    { seed: 7, numRuns: 60 },
  );
});

it('moves one number of the condition, and nothing else', () => {
  const text =
    "c:\n  query: {sql: SELECT 5}\n  condition:\n    must_be: '(5, 15.5]' # 7 days\n    warn: {max: 26 hours}\n  notifier_group:\n    slack: #a1\n";
  const levels = findLevels(text);
  expect(levels.map(({ label, value, scale }) => [label, value, scale])).toEqual([
    ['must_be, lower', 5, 1],
    ['must_be, upper', 15.5, 1],
    ['warn max', 26, 3600],
  ]);
  expect(moveLevel(text, levels[1], 0.1 + 0.2)).toBe(text.replace('15.5', '0.3'));
});
