import { describe, expect, it } from 'vitest';
import { Exact } from '#libs/results';
import { holds } from '../support/engines/installed.js';
import { createWarehouse, describeAllEngines, ENGINES } from '../support/warehouse.js';

const by = (partition_column, partition_grain = 'day') => ({ partition_column, partition_grain });

/** A table with `counts[i]` rows on the i-th of March 2025, counting from 0. */
function daily(counts) {
  const rows = counts.flatMap((count, day) =>
    Array.from({ length: count }, (_, n) => `(DATE '2025-03-01' + ${day}, ${n})`),
  );
  return `CREATE TABLE t (ds date, n integer); INSERT INTO t VALUES ${rows}`;
}

const zScore = (query = {}) => ({
  z: {
    query: { data_source_id: 'w.t', partition_column: 'ds', ...query },
    condition: { type: 'z_score', min: -3, max: 3, history: '10 days' },
  },
});

describeAllEngines('partitions on %s', (engine) => {
  it('are the same for every kind of column', async () => {
    const { values } = await createWarehouse(
      engine,
      `CREATE TABLE t AS SELECT CAST(ts AS date) AS d, ts, ts AT TIME ZONE 'UTC' AS tz, CAST(CAST(ts AS date) AS varchar) AS dashed,
         replace(CAST(CAST(ts AS date) AS varchar), '-', '') AS compact, CAST(ts AS varchar) AS stamp,
         CAST(replace(CAST(CAST(ts AS date) AS varchar), '-', '') AS integer) AS number
       FROM (VALUES (TIMESTAMP '2025-02-28 23:59:59.999'), (TIMESTAMP '2025-03-01'), (TIMESTAMP '2025-03-01 23:59:59'),
                    (TIMESTAMP '2025-03-03'), (NULL)) AS v (ts)`,
    );
    const columns = ['d', 'ts', 'tz', 'dashed', 'compact', 'stamp', 'number'];
    const counts = (grain, options) =>
      values(
        columns.map((column) => by(column, grain)),
        options,
      );
    const range = { from: '2025-02-28', to: '2025-03-03' };
    expect(await counts('day', { ds: '2025-03-01' })).toEqual(columns.map(() => 2));
    expect(await counts('day', range)).toEqual(columns.flatMap(() => [1, 2, 0, 1]));
    expect(await counts('week', range)).toEqual(columns.flatMap(() => [3, 1]));
    expect(await counts('month', range)).toEqual(columns.flatMap(() => [1, 3]));
  });

  it.each([
    ['2025-03-29', '2025-03-31', [24, 23, 24]],
    ['2025-10-25', '2025-10-27', [24, 25, 24]],
  ])('follow the clock change between %s and %s', async (from, to, hours) => {
    const { values } = await createWarehouse(
      engine,
      `CREATE TABLE t AS SELECT ts, ts AT TIME ZONE 'UTC' AS tz FROM (
         SELECT TIMESTAMP '${from} 00:30' + n * INTERVAL '1 hour' AS ts FROM generate_series(-30, 100) AS g (n)) AS v`,
    );
    const settings = { timezone: 'Europe/Paris', timestamps_in: 'UTC' };
    expect(await values([by('tz'), by('ts')], { from, to, settings })).toEqual([
      ...hours,
      ...hours,
    ]);
    const total = hours.reduce((sum, count) => sum + count);
    expect(await values([by('tz', 'hour'), by('ts', 'hour')], { from, to, settings })).toEqual(
      Array(2 * total).fill(1),
    );
    if (!holds(engine, 'timestamps without a zone')) {
      return;
    }
    // Read as local time, the same column has 24 rows on every day, and each row lands in exactly
    // one hour.
    const local = { from, to, settings: { timezone: 'Europe/Paris' } };
    expect(await values([by('ts')], local)).toEqual([24, 24, 24]);
    expect((await values([by('ts', 'hour')], local)).reduce((sum, count) => sum + count)).toBe(72);
  });

  it('default to the last complete one', async () => {
    const { run, clock } = await createWarehouse(engine, daily([1, 2, 3]));
    clock.set('2025-03-03T02:00:00Z');
    const check = { a: { query: { data_source_id: 'w.t', partition_column: 'ds' } } };
    expect(await run(check)).toMatchObject([{ ds: '2025-03-02', value: 2 }]);
    expect(await run(check, { settings: { timezone: 'America/New_York' } })).toMatchObject([
      { ds: '2025-03-01', value: 1 },
    ]);
  });

  it('refuse a column that would match no date, rather than count 0', async () => {
    const { values } = await createWarehouse(
      engine,
      "CREATE TABLE t AS SELECT '03/01/2025' AS us, 1740787200 AS epoch, DATE '2025-03-01' AS d",
    );
    expect(
      await values([by('us'), by('epoch'), by('d', 'hour')], { ds: '2025-03-01T05:00Z' }),
    ).toEqual([
      expect.stringContaining('does not hold dates'),
      expect.stringContaining('does not hold dates'),
      expect.stringContaining('cannot be partitioned by hour'),
    ]);
  });

  // On Trino only the partitions that are asked for are looked at.
  it.skipIf(engine.startsWith('trino'))(
    'refuse a column that mixes spellings of dates, but not one with placeholders',
    async () => {
      const { values } = await createWarehouse(
        engine,
        "CREATE TABLE t AS SELECT * FROM (VALUES ('2025-03-01', '2025-03-01'), ('2025/03/01', 'N/A')) AS v (mixed, gappy)",
      );
      expect(await values([by('mixed'), by('gappy')], { ds: '2025-03-01' })).toEqual([
        expect.stringContaining('does not hold dates'),
        1,
      ]);
    },
  );

  it('reach SQL as {{ ds }}', async () => {
    const { values } = await createWarehouse(engine, daily([1, 2, 3]));
    const queries = [
      {
        sql: `select count(*) from t where ds = ${engine.startsWith('trino') ? 'DATE ' : ''}'{{ ds }}'`,
      },
      { filters: 'ds < {{ next_ds }}' },
    ];
    expect(await values(queries, { from: '2025-03-01', to: '2025-03-03' })).toEqual([
      1, 2, 3, 1, 3, 6,
    ]);
  });

  it('error one by one when only some hold bad data', async () => {
    const { values } = await createWarehouse(
      engine,
      "CREATE TABLE t AS SELECT * FROM (VALUES (DATE '2025-03-01', '1'), (DATE '2025-03-02', 'x'), (DATE '2025-03-03', '3')) AS v (ds, n)",
    );
    expect(
      await values([{ ...by('ds'), metric: 'sum(n)' }], { from: '2025-03-01', to: '2025-03-03' }),
    ).toEqual([1, expect.any(String), 3]);
  });
});

describe.each(ENGINES)('history on %s', (engine) => {
  // Without the empty days, the first ten have mean 5 and population deviation 2.
  const COUNTS = [2, 4, 0, 4, 4, 5, 0, 5, 7, 9, 13, 5];

  it('is strictly earlier, leaves empty partitions out, and costs one query', async () => {
    const { run, queries } = await createWarehouse(engine, daily(COUNTS));
    expect(await run(zScore(), { ds: '2025-03-11' })).toMatchObject([
      { status: 'fail', value: 13, score: 4, expected: { min: -1, max: 11 } },
    ]);
    expect(queries).toHaveLength(1);
  });

  it('counts 0 for a partition with rows but no match', async () => {
    const { run } = await createWarehouse(engine, daily(COUNTS));
    // The rows with n >= 8 number 0, 0, 0, 0, 0, 0, 0 and 1, and then 5.
    const [{ score }] = await run(zScore({ filters: 'n >= 8' }), { ds: '2025-03-11' });
    expect(score).toBeCloseTo((5 - 1 / 8) / Math.sqrt(7 / 64), 10);
  });

  it('gives a backtest the verdicts of its days scanned one by one', async () => {
    const { run, queries } = await createWarehouse(engine, daily(COUNTS));
    const verdict = ({ ds, status, value, score }) => ({ ds, status, value, score });
    const backtest = (await run(zScore(), { from: '2025-03-09', to: '2025-03-13' })).map(verdict);
    expect(queries).toHaveLength(1);
    expect(backtest.map(({ status }) => status)).toEqual([
      'skipped',
      'fail',
      'fail',
      'pass',
      'pass',
    ]);
    for (const day of backtest) {
      expect((await run(zScore(), { ds: day.ds })).map(verdict)).toEqual([day]);
    }
  });

  it('prefers stored values, and asks the warehouse only for the rest', async () => {
    const { run, queries } = await createWarehouse(engine, daily([99, 99, ...COUNTS.slice(2)]));
    const history = async () =>
      [2, 4].map((value, day) => ({
        ds: `2025-03-0${day + 1}`,
        group: null,
        value: new Exact(value),
      }));
    expect(await run(zScore(), { ds: '2025-03-11', history })).toMatchObject([{ score: 4 }]);
    expect(queries[0]).toMatch(/WHERE .ds. >= \w+.'2025-03-03'\)? AND .ds. < \w+.'2025-03-12'/);
  });
});
