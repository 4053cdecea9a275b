import { describe, expect, it } from 'vitest';
import { judgeFor } from '#libs/conditions';
import { Exact } from '#libs/results';
import { Calendar } from '#libs/time';
import { UNGROUPED } from '../measuring/measurement.js';
import { EmptyGroupJudge, recentGroups, STREAM_RULES, TABLE_RULES } from './empty-groups.js';

const calendar = new Calendar('day', 'UTC');
const TODAY = calendar.partitionOf('2025-03-30');
const ANOMALY = { type: 'anomaly', sensitivity: 'medium' };

const ZERO_COUNT = { value: new Exact(0), rowsTested: 0 };
const NO_MEAN = { value: null, rowsTested: 0 };

/** A partition in which the group "a" has rows. */
const measured = (changes = {}) => ({
  readings: new Map([['a', { value: new Exact(3), rowsTested: 3 }]]),
  absent: ZERO_COUNT,
  isEmpty: false,
  ...changes,
});

/** Five weeks with a value on every day but today's weekday. */
const closedToday = Array.from({ length: 35 }, (_, day) => TODAY - 35 + day)
  .filter((partition) => (TODAY - partition) % 7 !== 0)
  .map((partition) => ({ partition, value: new Exact(3), approximate: 3 }));

function setUp(rules, { condition = null, hasSeasons = true, ...settings } = {}) {
  const check = {
    query: { type: 'sql' },
    onEmpty: null,
    onNoData: 'error',
    onVanishedGroup: 'warning',
    ...settings,
  };
  const groups = new EmptyGroupJudge({ check, condition, calendar, hasSeasons, rules });
  const judge = judgeFor(null, calendar);
  const context = { check, condition: null, judge, history: [], place: TODAY, isEmpty: true };
  const judgeGroup = (key, partition, points = []) =>
    groups.judgeGroup(key, partition, context, { points, lastSeen: TODAY - 1 });
  return { groups, judgeGroup };
}

it('expects the groups that were seen within the memory', () => {
  const groups = new Map(Object.entries({ old: { lastSeen: 2 }, recent: { lastSeen: 3 } }));
  expect(recentGroups(groups, 10, 7)).toEqual(['recent']);
  expect(recentGroups(groups, 3, 0)).toEqual([]);
});

describe.each([
  ['tables', TABLE_RULES],
  ['streams', STREAM_RULES],
])('on %s', (_, rules) => {
  it('judges the measured and the expected groups, once each and in order', () => {
    expect(setUp(rules).groups.keysToJudge(measured(), ['b', 'a'])).toEqual(['a', 'b']);
  });

  it('leaves a group with rows to the condition, even if the filters take them all', () => {
    const { judgeGroup } = setUp(rules);
    expect(judgeGroup('a', measured())).toBeNull();
    expect(judgeGroup('b', measured({ idle: new Set(['b']) }))).toBeNull();
  });

  it('prefers on_empty to on_no_data when there are no groups', () => {
    expect(setUp(rules).groups.judgeWithoutGroups().status).toBe('error');
    expect(setUp(rules, { onEmpty: 'pass' }).groups.judgeWithoutGroups().status).toBe('pass');
  });

  it('excuses a weekly gap only for the anomaly detector, with seasons and no on_empty', () => {
    const isExcused = (options) =>
      setUp(rules, options).judgeGroup('b', measured(), closedToday).message ===
      rules.usuallyEmptyMessage;
    expect(isExcused({ condition: ANOMALY })).toBe(true);
    expect(isExcused({ condition: ANOMALY, onEmpty: 'fail' })).toBe(false);
    expect(isExcused({ condition: ANOMALY, hasSeasons: false })).toBe(false);
    expect(isExcused({})).toBe(false);
  });
});

describe('where tables and streams differ', () => {
  it('gives a new idle group a result only on a stream, and only if it has a value', () => {
    const keys = (rules, absent) =>
      setUp(rules).groups.keysToJudge(measured({ idle: new Set(['b']), absent }), []);
    expect(keys(TABLE_RULES, ZERO_COUNT)).toEqual(['a']);
    expect(keys(STREAM_RULES, ZERO_COUNT)).toEqual(['a', 'b']);
    expect(keys(STREAM_RULES, NO_MEAN)).toEqual(['a']);
  });

  it('takes an idle group without a value for vanished only on a table', () => {
    const partition = measured({ idle: new Set(['b']), absent: NO_MEAN });
    expect(setUp(TABLE_RULES).groups.hasVanished('b', partition)).toBe(true);
    expect(setUp(STREAM_RULES).groups.hasVanished('b', partition)).toBe(false);
  });

  it("always gives a table's vanished group on_vanished_group", () => {
    expect(setUp(TABLE_RULES, { onEmpty: 'pass' }).judgeGroup('b', measured())).toEqual({
      status: 'warning',
      reason: 'no_data',
      message: 'the group has vanished; it was last seen on 2025-03-29',
    });
  });

  it("gives a stream's vanished group on_vanished_group only in place of a failure", () => {
    const status = (onEmpty, key) =>
      setUp(STREAM_RULES, { onEmpty }).judgeGroup(key, measured({ isEmpty: true })).status;
    expect(status('fail', 'b')).toBe('warning');
    expect(status('pass', 'b')).toBe('pass');
    expect(status('fail', UNGROUPED)).toBe('fail');
  });
});

it('takes a group that a query for bad rows does not list to have none', () => {
  const options = { query: { type: 'dsl' }, condition: { type: 'fixed_threshold' } };
  const partition = measured({ absent: { ...ZERO_COUNT, rowsTested: null } });
  expect(setUp(TABLE_RULES, options).groups.hasVanished('b', partition)).toBe(false);
});
