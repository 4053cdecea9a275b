import { describe, expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, numbered, tableSql } from '../tables.js';

const day = (n) => `2025-03-${String(n).padStart(2, '0')}`;

/** For each group, its value on each day from the 1st of March; undefined for no row. */
const series = (groups) =>
  tableSql(
    't',
    { ds: 'date', g: 'varchar', v: 'integer' },
    Object.entries(groups).flatMap(([g, values]) =>
      values.flatMap((v, index) => (v === undefined ? [] : [[day(index + 1), g, v]])),
    ),
  );

const grouped = (query = {}, rest = {}) =>
  check({ partition_column: 'ds', group_by: 'g', ...query }, rest);
const statuses = (results) => results.map(({ group, status }) => `${group?.g} ${status}`);

describe.each(ENGINES)('groups on %s', (engine) => {
  it('keep NULL, the empty text and look-alikes apart, and only those with rows to test', async () => {
    const keys = [null, '', 'NULL', 'null', 'a', 'A', 'a ', "o'c\\"];
    const rows = keys.flatMap((g, index) => Array(index + 1).fill([g, index % 2 === 0]));
    const { run } = await createWarehouse(
      engine,
      tableSql('t', { g: 'varchar', even: 'boolean' }, rows),
    );
    const results = await run({
      all: check({ type: 'failed_rows', fail_condition: '1 = 1', group_by: ['g', 'even'] }),
      some: check({ metric: 'valid_count(g)', group_by: ['g', 'even'], filters: 'g = a' }),
    });
    const byValue = results.slice(0, -1).sort((a, b) => a.value - b.value);
    expect(byValue.map(({ group }) => group)).toEqual(
      keys.map((g, i) => ({ g, even: String(i % 2 === 0) })),
    );
    expect(byValue.map(({ samples }) => samples.map(({ g }) => g))).toEqual(
      keys.map((g, i) => Array(i + 1).fill(g)),
    );
    expect(results.at(-1)).toMatchObject({ name: 'some', group: { g: 'a' }, value: 5 });
  });

  async function limited(period, query = {}) {
    const { run } = await createWarehouse(
      engine,
      series({ a: [1, 1], b: [1, 1], c: [undefined, 1] }),
    );
    return run(
      { a: grouped({ metric: 'sum(v)', max_groups: 2, ...query }, { group_memory: 0 }) },
      period,
    );
  }

  it('may be as many as max_groups, and no more', async () => {
    expect(statuses(await limited({ ds: day(1) }))).toEqual(['a pass', 'b pass']);
    expect(await limited({ ds: day(2) })).toMatchObject([
      { status: 'error', message: expect.stringContaining('max_groups') },
    ]);
  });

  it('are limited in each partition of a range on its own', async () => {
    expect(statuses(await limited({ from: day(1), to: day(2) }))).toEqual([
      'a pass',
      'b pass',
      'undefined error',
    ]);
  });

  it('count towards the limit before the filters', async () => {
    expect(statuses(await limited({ ds: day(2) }, { filters: 'g = a' }))).toEqual([
      'undefined error',
    ]);
  });

  it('fail when they vanish, for as long as they are remembered', async () => {
    const { run } = await createWarehouse(engine, series({ a: Array(9).fill(1), b: [1] }));
    const results = await run(
      {
        usual: grouped(),
        brief: grouped({}, { group_memory: 2, on_vanished_group: 'warning' }),
        sorted: grouped({ metric: 'median(v)' }, { on_no_data: 'pass' }),
      },
      { from: day(2), to: day(9) },
    );
    const of = (check) => results.filter(({ name, group }) => name === check && group.g === 'b');
    expect(of('usual')).toMatchObject(Array(7).fill({ status: 'fail', reason: 'no_data' }));
    expect(statuses(of('brief'))).toEqual(['b warning', 'b warning']);
    expect(statuses(of('sorted'))).toEqual(Array(7).fill('b fail'));
  });

  it('do not pass when there are none', async () => {
    const { run } = await createWarehouse(engine, series({}));
    expect(await run({ a: grouped() })).toMatchObject([{ status: 'fail', reason: 'no_data' }]);
  });

  it('have a baseline each', async () => {
    const steady = (level, last) => [
      ...Array.from({ length: 27 }, (_, i) => level + ((i * 5) % 3) - 1),
      last,
    ];
    const { run } = await createWarehouse(
      engine,
      series({ large: steady(9000, 9000), small: steady(50, 9000) }),
    );
    const conditions = [
      { type: 'z_score', min: -3, max: 3 },
      { type: 'anomaly' },
      { type: 'change', tolerance: '9%' },
    ];
    const checks = conditions.map((condition) => grouped({ metric: 'sum(v)' }, { condition }));
    const results = await run(numbered(checks), { ds: day(28) });
    expect(statuses(results)).toEqual(conditions.flatMap(() => ['large pass', 'small fail']));
    expect(results.map(({ expected }) => expected.max > 1000)).toEqual(
      conditions.flatMap(() => [true, false]),
    );
  });
});
