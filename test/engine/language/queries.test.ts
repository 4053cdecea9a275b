import { describe, expect, it, vi } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, numbered, tableSql } from '../tables.js';

const TABLE = tableSql(
  't',
  { id: 'bigint', amount: 'decimal(12, 2)', card_no: 'varchar', ds: 'date' },
  [
    [1, -5, 'a', '2025-03-01'],
    [2, null, 'a', '2025-03-01'],
    [3, -1, 'b', '2025-03-02'],
    [4, 9, 'b', '2025-03-02'],
  ],
);

describe.each(ENGINES)('on %s', (engine) => {
  it('a schema check counts violations, and fails on any', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const cases = [
      [{ required: ['id', 'AMOUNT'], forbidden: ['card'], order: ['id', 'ds'] }, 0],
      [{ types: { id: 'int8', amount: 'numeric(12,2)', card_no: 'text', ds: 'DATE' } }, 0],
      [{ types: { amount: 'decimal' } }, 0],
      [{ required: ['id', 'gone', 'lost'] }, 2],
      [{ forbidden: ['CARD*', '*d'] }, 2],
      [{ types: { id: 'integer', amount: 'decimal(12, 3)', gone: 'text' } }, 3],
      [{ order: ['amount', 'id', 'ds'] }, 1],
      [{ required: ['id'], types: { ds: 'date' }, allow_other_columns: false }, 2],
    ];
    const results = await run(numbered(cases.map(([keys]) => check({ type: 'schema', ...keys }))));
    expect(results.map(({ value, status }) => [value, status])).toEqual(
      cases.map(([, n]) => [n, n ? 'fail' : 'pass']),
    );
    expect(results[3].message).toMatch(/gone.*lost/);
  });

  it('a schema check does not pass on a table that is not there', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const absent = check({ type: 'schema', data_source_id: 'w.absent', forbidden: ['x'] });
    expect(await run({ absent })).toMatchObject([{ status: 'error' }]);
  });

  it('failed rows are those whose condition is true, or that a query gives', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const sql = 'SELECT * FROM t WHERE amount < 0; -- refunds';
    const queries = [
      { fail_condition: 'amount < 0' },
      { fail_condition: 'not (amount < 0)' },
      { fail_condition: 'amount < 0 or id = 4', filters: 'card_no = a' },
      { fail_condition: 'amount > 100 -- too much' },
      { data_source_id: 'w', sql },
      { data_source_id: 'w', sql, filters: 'id > 1' },
      { data_source_id: 'w', sql, partition_column: 'ds' },
      { data_source_id: 'w', sql: 'SELECT NULL AS nothing FROM t' },
      { data_source_id: 'w', sql: 'SELECT * FROM t WHERE id > 9' },
    ];
    const results = await run(
      numbered(queries.map((query) => check({ type: 'failed_rows', ...query }))),
      {
        ds: '2025-03-01',
      },
    );
    expect(results.map(({ value, status }) => [value, status])).toEqual(
      [2, 1, 1, 0, 2, 1, 1, 4, 0].map((n) => [n, n ? 'fail' : 'pass']),
    );
  });

  it.runIf(holds(engine, 'a name twice'))(
    'failed rows may come from a join that repeats column names',
    async () => {
      const { run } = await createWarehouse(engine, TABLE);
      const sql = 'SELECT * FROM t a JOIN t b ON a.id = b.id + 3';
      const [result] = await run({ a: check({ type: 'failed_rows', data_source_id: 'w', sql }) });
      expect(result).toMatchObject({ value: 1, samples: [{ ds: expect.any(String) }] });
    },
  );

  it('a grouped query of failed rows passes when it gives none', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const query = {
      type: 'failed_rows',
      data_source_id: 'w',
      sql: 'SELECT * FROM t WHERE id > 9',
      group_by: 'card_no',
    };
    expect(await run({ a: check(query) })).toMatchObject([{ status: 'pass' }]);
  });

  it('a result keeps its SQL, value and bounds, and no query names another table', async () => {
    const { run, queries } = await createWarehouse(
      engine,
      `${TABLE} CREATE TABLE unrelated (n integer)`,
    );
    const [result] = await run({
      a: check({ metric: 'sum(id)' }, { condition: { min: 0, max: 20 } }),
    });
    expect(result).toMatchObject({
      value: 10,
      expected: { min: 0, max: 20 },
      rows_tested: 4,
      sql: queries[0],
    });
    expect(queries.join()).not.toContain('unrelated');
  });

  it('a count in custom SQL is 0 on an empty partition, in a range too', async () => {
    const { values } = await createWarehouse(engine, TABLE);
    expect(
      await values([{ metric: 'sql("count(id)")', partition_column: 'ds' }], {
        from: '2025-03-02',
        to: '2025-03-03',
      }),
    ).toEqual([2, 0]);
  });

  it('a run asks for no more stored history than its condition looks at', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const history = vi.fn(async () => []);
    const condition = { type: 'change', against: 'average', history: '3 days', tolerance: 1 };
    const checks = {
      a: check({ partition_column: 'ds' }, { condition }),
      b: check({ partition_column: 'ds' }),
    };
    await run(checks, { ds: '2025-03-09', history });
    expect(history.mock.calls).toEqual([[expect.anything(), '2025-03-06', '2025-03-08']]);
  });

  it('parameters have defaults and types, in SQL and in thresholds', async () => {
    const { run } = await createWarehouse(engine, TABLE);
    const checks = {
      a: check(
        {
          filters: [
            'ds >= {{ since }}',
            'card_no <> {{ card }}',
            'id > 0-{{ shift }}',
            '(id < 9) = {{ small }}',
          ],
        },
        {
          parameters: {
            since: { type: 'date', default: '2025-03-02' },
            card: '007',
            shift: 0,
            small: true,
            most: 2,
          },
          condition: { max: '{{ most }}' },
        },
      ),
    };
    expect(await run(checks)).toMatchObject([{ value: 2, status: 'pass' }]);
    const variables = { since: '2025-03-01', shift: '-1', most: '0' };
    expect(await run(checks, { variables })).toMatchObject([{ value: 3, status: 'fail' }]);
    for (const wrong of [{ since: '2025-02-30' }, { most: '1 or 1=1' }, { small: 'maybe' }]) {
      await expect(run(checks, { variables: wrong })).rejects.toThrow(Object.keys(wrong)[0]);
    }
  });
});

it("PostgreSQL plans with Assay's settings, which a source may replace or leave to the server", async () => {
  const { values, execute } = await createWarehouse('postgres', TABLE);
  const [{ own }] = await execute(
    "SELECT setting AS own FROM pg_settings WHERE name = 'parallel_tuple_cost'",
  );
  const queries = ['work_mem', 'parallel_tuple_cost', 'random_page_cost'].map((name) => ({
    sql: `SELECT CAST(setting AS numeric) FROM pg_settings WHERE name = '${name}'`,
  }));
  expect((await values(queries)).slice(0, 2)).toEqual([128 * 1024, 0.001]);
  const settings = { work_mem: '32MB', parallel_tuple_cost: null, random_page_cost: 1.5 };
  expect(await values(queries, { settings: { settings } })).toEqual([32 * 1024, Number(own), 1.5]);
});
