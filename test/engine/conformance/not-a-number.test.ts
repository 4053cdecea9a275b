import { describe, expect, it } from 'vitest';
import { lacks } from '../../support/engines/installed.js';
import { createNative } from '../../support/engines/native.js';
import { runnerFor } from '../../support/warehouse.js';

/** Every type that can hold NaN. MySQL has none. */
const TYPES = {
  postgres: ['real', 'double precision', 'numeric', 'numeric(5, 2)', 'level'],
  duckdb: ['FLOAT', 'DOUBLE'],
  clickhouse: ['Float32', 'Float64', 'Nullable(Float64)', 'BFloat16'],
};

const STATISTICS = [
  'min',
  'max',
  'sum',
  'avg',
  'median',
  'stddev',
  'variance_pop',
  'above_mean_count',
  'max_integer_digits',
];

/** For the values 1, NaN, NaN and 2. */
const cellsOf = (v) => [
  ...STATISTICS.map((name) => [{ metric: `${name}(${v})` }, 'NaN']),
  [{ metric: `trend(${v}, id)` }, 'NaN'],
  [{ metric: `missing_count(${v})` }, 0],
  [{ metric: `missing_count(${v})`, missing_values: ['NaN'] }, 2],
  [{ metric: `max(${v})`, missing_values: ['nan'] }, 2],
  [{ metric: `invalid_count(${v})`, valid_min: 0 }, 2],
  [{ metric: `invalid_count(${v})`, valid_max: 5 }, 2],
  [{ metric: `invalid_count(${v})`, valid_min: 0, valid_max: 5 }, 2],
  [{ metric: `invalid_count(${v})`, valid_values: [1, 2] }, 2],
  [{ metric: `distinct_count(${v})` }, 3],
  [{ metric: `is_frozen(${v})`, filters: 'id < 3' }, 0],
  [{ metric: `is_frozen(${v})`, filters: 'id in (2, 3)' }, 1],
  [{ metric: `out_of_order_count(${v}, id)` }, 1],
  [{ metric: `orphan_count(${v})`, references: { table: 't', filters: 'id < 3' } }, 1],
];

for (const [engine, types] of Object.entries(TYPES)) {
  describe.skipIf(lacks(engine))(`on ${engine}`, () => {
    const tableOf = async (columnTypes, values) =>
      runnerFor(
        await createNative(engine, [
          ...(engine === 'postgres' ? ['CREATE DOMAIN level AS numeric'] : []),
          `CREATE TABLE t (id integer, ${columnTypes.map((type, index) => `v${index} ${type}`)})${engine === 'clickhouse' ? ' ENGINE = Memory' : ''}`,
          `INSERT INTO t VALUES ${values.map((value, id) => `(${id + 1}, ${columnTypes.map((type) => `CAST('${value}' AS ${type})`)})`)}`,
        ]),
      );

    it('NaN fails every statistic, breaks every bound and equals itself', async () => {
      const { values } = await tableOf(types, [1, 'NaN', 'NaN', 2]);
      const cells = types.flatMap((type, index) =>
        cellsOf(`v${index}`).map(([query, expected]) => ({ type, query, expected })),
      );
      const actual = await values(cells.map(({ query }) => query));
      expect(
        cells
          .map((cell, index) => ({ ...cell, actual: actual[index] }))
          .filter((cell) => cell.actual !== cell.expected),
      ).toEqual([]);
    });

    it('an infinity fails a statistic at either end', async () => {
      const unbounded = types.filter((type) => type !== 'numeric(5, 2)');
      const { values } = await tableOf(unbounded, [1, '-Infinity', 2]);
      const queries = unbounded.flatMap((_, index) =>
        ['min', 'max', 'median'].map((name) => ({ metric: `${name}(v${index})` })),
      );
      expect(await values(queries)).toEqual(queries.map(() => 'NaN'));
    });
  });
}
