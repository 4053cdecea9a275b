import { describe, expect, it } from 'vitest';
import { holds } from '../support/engines/installed.js';
import { createWarehouse, ENGINES } from '../support/warehouse.js';

const metrics = (...names) => names.map((metric) => ({ metric }));

describe.each(ENGINES)('measures on %s', (engine) => {
  const TABLE = `
    CREATE TABLE t (n integer, price decimal(12, 2), big bigint, ratio real, state varchar, digits varchar, nothing integer, day date);
    INSERT INTO t VALUES (1, 0.10, 9223372036854775807, 0.1, 'paid', '9', NULL, '2025-01-01'),
                         (2, 0.20, 9223372036854775806, 0.5, 'refunded', '10', NULL, NULL),
                         (6, NULL, 1, NULL, NULL, NULL, NULL, NULL)`;

  it('are exact, and share one query', async () => {
    const { values, queries } = await createWarehouse(engine, TABLE);
    const list = metrics(
      'row_count',
      'min(n)',
      'max(n)',
      'avg(n)',
      'sum(n)',
      'sum(price)',
      'max(big)',
      'sum(big)',
      'min(ratio)',
      'max(digits)',
    );
    expect(await values(list)).toEqual([
      3,
      1,
      6,
      3,
      9,
      0.3,
      '9223372036854775807',
      '18446744073709551614',
      0.1,
      10,
    ]);
    expect(queries).toHaveLength(1);
    expect(queries[0].match(/sum\(.n.\)/g)).toHaveLength(1);
  });

  it('take filters', async () => {
    const { values } = await createWarehouse(engine, TABLE);
    const filters = [
      ['state = null'],
      ['state != null'],
      ['state = refunded'],
      ['n = 1 or n = 6', 'state != null'],
      ['state = {{ s }}'],
    ];
    expect(
      await values(
        filters.map((list) => ({ filters: list })),
        { variables: { s: "x' or 'a'='a" } },
      ),
    ).toEqual([1, 2, 1, 1, 0]);
    expect(
      await values([{ metric: 'avg(n)', filters: 'n > {{ least }}' }], {
        variables: { least: '1' },
      }),
    ).toEqual([4]);
  });

  it('never pass on no data unless told to, while counts over nothing are 0', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const check = (query, extra = {}) => ({
      query: { data_source_id: 'w.t', ...query },
      condition: { max: 0 },
      ...extra,
    });
    const results = await run({
      nulls: check({ metric: 'max(nothing)' }),
      unmatched: check({ metric: 'avg(n)', filters: 'n > 99' }),
      undivided: check({ metric: 'row_count / row_count', filters: 'n > 99' }),
      allowed: check({ metric: 'sum(nothing)' }, { on_no_data: 'pass' }),
      counted: check({ filters: 'n > 99' }),
    });
    expect(
      results.map(({ status, reason, value, rows_tested }) => [status, reason, value, rows_tested]),
    ).toEqual([
      ['fail', 'no_data', null, 3],
      ['fail', 'no_data', null, 0],
      ['fail', 'no_data', null, 0],
      ['pass', 'no_data', null, 3],
      ['pass', null, 0, 3],
    ]);
  });

  it('let a check decide what an empty table means', async () => {
    const { run } = await createWarehouse(engine, 'CREATE TABLE t (n integer)');
    const check = { query: { data_source_id: 'w.t', filters: 'n = null' }, condition: { max: 0 } };
    expect(await run({ lenient: check, strict: { ...check, on_empty: 'fail' } })).toMatchObject([
      { status: 'pass', rows_tested: 0, message: expect.stringContaining('the table has no rows') },
      { status: 'fail', reason: 'no_data' },
    ]);
  });

  it.runIf(holds(engine, 'NaN'))('fail on NaN, whichever way the threshold faces', async () => {
    const { run } = await createWarehouse(
      engine,
      "CREATE TABLE t AS SELECT CAST('NaN' AS double precision) AS x",
    );
    const results = await run({
      a: { query: { data_source_id: 'w.t', metric: 'sum(x)' }, condition: { must_be: '!= 0' } },
    });
    expect(results).toMatchObject([{ status: 'fail', value: null }]);
  });

  it.runIf(holds(engine, 'schemas'))('quote awkward names', async () => {
    const { run } = await createWarehouse(
      engine,
      `CREATE SCHEMA "my schema"; CREATE TABLE "my schema"."a.b" AS SELECT 1 AS "order", 2 AS "2nd Try", 3 AS "x""); --", 4 AS "userId"`,
    );
    const query = (metric) => ({
      query: { data_source_id: 'w.my schema."a.b"', metric, filters: 'userId = 4' },
    });
    const results = await run({
      a: query('max(order)'),
      b: query('max(2nd Try)'),
      c: query('max("x""); --")'),
      d: query('max(USERID)'),
    });
    expect(results.map((result) => result.value)).toEqual([1, 2, 3, 4]);
  });

  it('error only for the broken check of a shared scan', async () => {
    const { run, faults } = await createWarehouse(engine, TABLE);
    const check = (query) => ({ query: { data_source_id: 'w.t', ...query } });
    const results = await run({
      good: check({ metric: 'sum(n)' }),
      syntax: check({ filters: 'n >>> and' }),
      column: check({ metric: 'avg(prise)' }),
      data: check({ metric: 'avg(state)' }),
      type: check({ metric: 'sum(day)' }),
      table: check({ data_source_id: 'w.absent' }),
      variable: check({ filters: 'n = {{ unset }}' }),
      alsoGood: check({}),
    });
    expect(results.map(({ value, reason }) => value ?? reason)).toEqual([
      9,
      ...Array(6).fill('client_error'),
      3,
    ]);
    faults?.splice(0, Infinity, ...faults.filter((fault) => !fault.includes('>>>')));
    expect(results[2].message).toContain('no column "prise"; did you mean "price"?');
    expect(results[5].message).toContain('absent does not exist');
  });

  it('take one number from a sql check', async () => {
    const { values } = await createWarehouse(engine, TABLE);
    const statements = [
      'select sum(n) from t; -- all',
      'select 1 < 2',
      'select n from t where false',
      'select n from t',
      'select 1, 2',
      "select 'x'",
    ];
    expect(await values(statements.map((sql) => ({ sql })))).toEqual([
      9,
      1,
      null,
      expect.stringContaining('several rows'),
      expect.stringContaining('2 columns'),
      expect.stringContaining('not a number'),
    ]);
  });
});
