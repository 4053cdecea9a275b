import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startTrinoStandIn } from '../../support/engines/trino-stand-in.js';
import { tempFolder } from '../../support/project.js';
import { createWarehouse, runnerFor, runOnDuckDb } from '../../support/warehouse.js';
import { check, columnSql } from '../tables.js';

/** A stand-in whose columns of these names are said to have these types of Trino's. */
async function withTypes(types, setup) {
  const path = join(await tempFolder(), 'lake.duckdb');
  await runOnDuckDb(path, setup);
  const { origin, statements } = await startTrinoStandIn(path, types);
  return { ...runnerFor({ type: 'trino', url: `${origin}/lake/main` }), statements };
}

/** Every row of `t`, as a failure's sample shows it. */
async function shown({ run }) {
  const [{ samples }] = await run({
    all: check({ filters: '1 = 1' }, { condition: { max: 0 }, samples: { limit: 50 } }),
  });
  return samples;
}

const ID = '0e37df36-f698-11e6-8dd4-cb9ced3df976';

describe("Trino's types", () => {
  it('include number, which is measured as a decimal', async () => {
    const { values } = await withTypes(
      { v: 'number' },
      columnSql('decimal(10, 2)', [1.25, 100, -3, null]),
    );
    const checks = [
      { metric: 'sum(v)' },
      { metric: 'median(v)' },
      { metric: 'invalid_count(v)', valid_min: 1.25 },
      { filters: "v > '1.5'" },
    ];
    expect(await values(checks)).toEqual([98.25, 1.25, 1, 1]);
  });

  it('write a number without the exponent that its cast has', async () => {
    // The keys are what Java's BigDecimal writes.
    const texts = {
      '1E+2': '100',
      '-1.25E+41': `-125${'0'.repeat(39)}`,
      '1E-7': '0.0000001',
      '-1.5E-8': '-0.000000015',
      '-12.5': '-12.5',
      '+Infinity': 'Infinity',
      NaN: 'NaN',
    };
    const rows = await shown(
      await withTypes({ v: 'number' }, columnSql('varchar', [...Object.keys(texts), null])),
    );
    expect(rows.map(({ v }) => v)).toEqual([...Object.values(texts), null]);
  });

  it('write a double as PostgreSQL does', async () => {
    const doubles = [
      12345678.5, 0.0005, -0.00012345678901234567, 0.0001, 0.00009, 1.5e-10, 0, 100,
      999999999999999.9,
    ];
    const setup = columnSql('float8', [...doubles, 1e15, -2.5e100, 'NaN', '-Infinity', null]);
    const [trino, postgres] = await Promise.all(
      ['trino-stand-in', 'postgres'].map((one) => createWarehouse(one, setup)),
    );
    const expected = await shown(postgres);
    expect(expected).toHaveLength(14);
    expect(await shown(trino)).toEqual(expected);
  });

  it('read times in text that ends in UTC or GMT', async () => {
    const times = ['2025-03-01 05:00:00 UTC', '2025-03-01T06:00:00 GMT', '2025-03-01T04:00:00Z'];
    const { values } = await createWarehouse('trino-stand-in', columnSql('varchar', times));
    expect(await values([{ metric: 'age(v, day_start, "2025-03-01T07:00:00Z")' }])).toEqual([3600]);
  });

  it('are given to text that is compared with a uuid or a time', async () => {
    const { values, queries } = await withTypes(
      { id: 'uuid', opens: 'time(3)' },
      `CREATE TABLE t AS SELECT UUID '${ID}' AS id, TIME '09:30:00' AS opens`,
    );
    const filters = {
      [`id = '${ID}'`]: `id = UUID '${ID}'`,
      [`uuid '${ID}' = id`]: `uuid '${ID}' = id`,
      "opens between '09:00:00' and '10:00:00'":
        "opens between TIME '09:00:00' and TIME '10:00:00'",
    };
    expect(await values(Object.keys(filters).map((filter) => ({ filters: filter })))).toEqual([
      1, 1, 1,
    ]);
    for (const written of Object.values(filters)) {
      expect(queries.join()).toContain(written);
    }
  });

  it('make a char partition column a varchar before a date, and still prune by the bare column', async () => {
    const { values, queries } = await withTypes(
      { v: 'char(10)' },
      columnSql('varchar', ['2025-03-01', '2025-03-02']),
    );
    const range = { from: '2025-03-01', to: '2025-03-02' };
    expect(await values([{ metric: 'row_count', partition_column: 'v' }], range)).toEqual([1, 1]);
    expect(queries.at(-1)).toContain(`"v" >= '2025-03-01'`);
    expect(queries.at(-1)).not.toContain('CAST("v" AS date)');
  });

  it('that JSON cannot hold become text inside arrays, maps and rows', async () => {
    const types = {
      event: 'row(at timestamp(6) with time zone, "a, ""b" row(uuid uuid, n integer))',
      ids: 'array(array(uuid))',
      days: 'map(date, time(0))',
      plain: 'array(decimal(3, 1))',
    };
    const warehouse = await withTypes(
      types,
      `CREATE TABLE t AS SELECT {"at": TIMESTAMPTZ '2025-03-01 05:00:00+01', "a, ""b": {uuid: UUID '${ID}', n: 1}} AS event,
         [[UUID '${ID}', NULL]] AS ids, MAP {DATE '2025-03-01': TIME '09:30:00'} AS days, [1.5] AS plain;
       INSERT INTO t DEFAULT VALUES`,
    );
    const rows = await shown(warehouse);
    expect(rows.map((row) => Object.values(row).map((cell) => JSON.parse(cell)))).toEqual([
      [
        { at: '2025-03-01 04:00:00', 'a, "b': { uuid: ID, n: 1 } },
        [[ID, null]],
        { '2025-03-01': '09:30:00' },
        [1.5],
      ],
      [null, null, null, null],
    ]);
    // DuckDB would cast any of them, where Trino refuses all but the last.
    expect(
      warehouse
        .statements()
        .at(-1)
        .match(/CAST\("\w+" AS json\)/g),
    ).toEqual(['CAST("plain" AS json)']);
  });
});
