import { expect, it } from 'vitest';
import { lacks } from '../../support/engines/installed.js';
import { createNative } from '../../support/engines/native.js';
import { runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';

const on = async (engine, ...statements) => runnerFor(await createNative(engine, statements));

it("names the groups of PostgreSQL's char(n) and money as their stored history does", async () => {
  const { run } = await on(
    'postgres',
    "CREATE TABLE t AS SELECT 'ab'::char(4) AS code, 5::money AS fee",
  );
  const [result] = await run(
    numbered([check({ group_by: ['code', 'fee'], metric: 'max(fee)' }, { condition: { max: 0 } })]),
  );
  expect(result).toMatchObject({
    group: { code: 'ab  ', fee: '$5.00' },
    samples: [{ fee: '$5.00' }],
  });
});

it("reads PostgreSQL's json where it holds a NUL", async () => {
  const { values } = await on(
    'postgres',
    String.raw`CREATE TABLE t AS SELECT '{"a": "x\u0000y", "n": 2}'::json AS v`,
  );
  expect(await values([{ metric: 'distinct_count(v)' }, { metric: 'sum(v.n)' }])).toEqual([1, 2]);
});

it('refuses a bad value that is spelled like a date or a number, but cannot be read', async () => {
  const { values } = await on(
    'postgres',
    "CREATE TABLE t AS SELECT DATE '1900-01-01' AS day, 1000 AS n, '10.0.0.1'::inet AS ip",
  );
  const invalid = (column, value) => ({
    metric: `invalid_count(${column})`,
    invalid_values: [value],
  });
  const refusal = expect.stringContaining('cannot be read as');
  expect(
    await values([
      invalid('day', '01/01/1900'),
      invalid('n', '1,000'),
      invalid('ip', '10.0.0.256'),
      invalid('day', '0000-00-00'),
    ]),
  ).toEqual([refusal, refusal, refusal, 0]);
});

it('takes no text for a number in SQL of its own, nor a code for one within a tolerance', async () => {
  const { values } = await on(
    'postgres',
    "CREATE TABLE t AS SELECT 1 AS id, '007' AS code, '7' AS plain",
  );
  const against = { data_source_id: 'w.t', columns: 'plain' };
  const diff = { type: 'row_diff', key: 'id', columns: 'code', tolerance: { code: 0.01 }, against };
  expect(await values([{ metric: 'sql("max(now())")' }, diff])).toEqual([
    expect.stringContaining('is not a number'),
    1,
  ]);
});

it.skipIf(lacks('mysql'))("finds MariaDB's JSON and padded integers in their copies", async () => {
  const { values } = await on(
    'mysql',
    'CREATE TABLE t (doc json, n int(5) zerofill)',
    `INSERT INTO t VALUES ('{"a": 1}', 7)`,
    'CREATE TABLE copy AS SELECT * FROM t',
  );
  const diff = {
    type: 'row_diff',
    key: 'n',
    against: { data_source_id: 'w.t', from: 'SELECT * FROM t' },
  };
  expect(await values([{ metric: 'orphan_count(doc)', references: 'copy' }, diff])).toEqual([0, 0]);
});
