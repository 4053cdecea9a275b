import { describe, expect, it } from 'vitest';
import { Exact } from '#libs/results';
import { judgeWithoutHistory } from './judge.js';
import { parseRule } from './parse-rule.js';
import { judgeZScore } from './z-score.js';

const fixed = (value, fail, warn?) =>
  judgeWithoutHistory(new Exact(value), {
    type: 'fixed_threshold',
    fail: parseRule(fail),
    warn: warn ? parseRule(warn) : null,
  });

function zScore(value, history, rule = '[-3, 3]') {
  const points = history.map((point, partition) => ({
    partition,
    value: new Exact(point),
    approximate: Number(point),
  }));
  return judgeZScore(new Exact(value), points, {
    type: 'z_score',
    fail: parseRule(rule),
    warn: null,
    history: { amount: 90, unit: 'day' },
  });
}

describe('a fixed threshold', () => {
  it.each([
    ['(5, 15]', [6, 15], [5, 15.0001]],
    ['[5,5]', [5], [4, 6]],
    ['>= 0', [0], [-1e-30]],
    ['< 1e3', [999], [1000]],
    ['!=0', [1], [0]],
    ['== True', [1], [0]],
    ['false', [0], [1]],
    ['in [200, 201]', [201], [202]],
    ['not in [1, 2]', [3], [2]],
    ['(-inf, 3)', [-1e99], [3]],
    ['<= 9223372036854775806', ['9223372036854775806'], ['9223372036854775807']],
  ])('%s', (rule, passing, failing) => {
    expect(passing.map((value) => fixed(value, rule).status)).toEqual(passing.map(() => 'pass'));
    expect(failing.map((value) => fixed(value, rule).status)).toEqual(failing.map(() => 'fail'));
  });

  it.each([
    '5>',
    '>',
    'about 5',
    '(5, 5)',
    '[9, 1]',
    'in []',
    '> 1,000',
    '< NaN',
    '(-inf, inf)',
    '',
  ])('refuses "%s"', (rule) => {
    expect(() => parseRule(rule)).toThrow();
  });

  it('warns between the levels, and names the rule that was broken', () => {
    const verdicts = [5, 50, 500].map((value) => fixed(value, '< 100', '< 10'));
    expect(verdicts.map(({ status, expectation }) => [status, expectation])).toEqual([
      ['pass', 'below 100'],
      ['warning', 'below 10'],
      ['fail', 'below 100'],
    ]);
  });

  it('never shows a value that contradicts its verdict', () => {
    expect(fixed('99.9999987', '< 100')).toMatchObject({ status: 'pass', shown: '99.999999' });
    expect(fixed('0.00000161290', '<= 0')).toMatchObject({ status: 'fail', shown: '0.0000016' });
  });
});

describe('a z-score', () => {
  // The textbook set whose mean is 5 and whose population deviation is 2.
  const history = [2, 4, 4, 4, 5, 5, 7, 9];

  it('uses the population deviation, and includes its bounds', () => {
    expect(zScore(11, history)).toMatchObject({
      status: 'pass',
      score: 3,
      expected: { min: -1, max: 11 },
    });
    expect(zScore(-2, history)).toMatchObject({
      status: 'fail',
      score: -3.5,
      expectation: 'between -1 and 11',
    });
  });

  it('may bound one side only', () => {
    expect(zScore(99, history, '>= -3')).toMatchObject({
      status: 'pass',
      expected: { min: -1, max: null },
    });
  });

  it('is skipped under seven points', () => {
    expect(zScore(99, history.slice(2))).toMatchObject({
      status: 'skipped',
      reason: 'not_enough_history',
    });
    expect(zScore(99, history.slice(1)).status).toBe('fail');
  });

  it('fails on any change from a constant, and only on a change', () => {
    const constant = Array(10).fill('0.1');
    expect(zScore('0.1', constant)).toMatchObject({ status: 'pass', score: 0 });
    expect(zScore('0.1000000001', constant)).toMatchObject({ status: 'fail', score: null });
  });

  it('tells apart values that are equal as doubles', () => {
    const huge = (value) => String(9_000_000_000_000_000_000n + BigInt(value));
    expect(zScore(huge(13), history.map(huge))).toMatchObject({ status: 'fail', score: 4 });
  });
});
