import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { refuseMistypedVariables } from '#libs/engine';
import { holds } from '../../support/engines/installed.js';
import { loadProject, tempFolder } from '../../support/project.js';
import { createWarehouse, ENGINES, runnerFor } from '../../support/warehouse.js';

async function overFile(name, text, settings = {}) {
  const folder = await tempFolder({ [name]: text });
  return runnerFor({ type: 'duckdb', tables: { t: join(folder, name) }, ...settings });
}

const failing = (query = {}) => ({
  a: { query: { data_source_id: 'w.t', filters: 'id > 0', ...query }, condition: { max: 0 } },
});

describe('a mask on a file', () => {
  it.each([
    ['a.csv', 'id,Email Address,Email Address\n1,secret,secret\n'],
    ['a.jsonl', '{"id": 1, "user": {"age": 3, "email_address": "secret"}}\n'],
  ])('covers the column however %s names it', async (name, text) => {
    const { run } = await overFile(name, text, { mask: ['email_address'] });
    const [{ samples }] = await run(failing());
    expect(new Set(Object.values(samples[0]))).toEqual(new Set(['1', '[masked]']));
  });

  it('keeps a bad line out of the error, which still gives its place', async () => {
    const { run } = await overFile('a.csv', 'id,email\n1,a\n2,b\n3,secret,surplus\n4,d\n', {
      mask: ['email'],
    });
    const [{ message }] = await run(failing());
    expect(message).toContain('line 4');
    expect(message).not.toContain('secret');
  });
});

it('refuses to partition a file with one odd date far into it', async () => {
  const { values } = await overFile(
    'a.csv',
    `id,day\n${'1,2025-03-01\n'.repeat(50)}2,unknown\n3,1st of March\n`,
  );
  expect(await values([{ partition_column: 'day' }], { ds: '2025-03-01' })).toEqual([
    expect.stringContaining('does not hold dates'),
  ]);
});

it('refuses a variable that is a parameter mistyped, and no other', async () => {
  const { checks } = await loadProject({
    'assay.yml': { checks: 'a.yml', sources: { w: { type: 'duckdb' } } },
    'a.yml': {
      a: { parameters: { most: 5 }, query: { sql: 'select 1' }, condition: { max: '{{ most }}' } },
    },
  });
  expect(() => refuseMistypedVariables(checks, { mots: 9 })).toThrow('did you mean "most"');
  expect(() => refuseMistypedVariables(checks, { most: 9, region: 'eu' })).not.toThrow();
});

describe.each(ENGINES)('on %s', (engine) => {
  it('a rule takes parameters, and other braces are text', async () => {
    const { run } = await createWarehouse(
      engine,
      "CREATE TABLE t AS SELECT * FROM (VALUES ('{{ name }}', 1), ('FR', 2), ('FR', 3)) AS v (c, n)",
    );
    const check = (query) => ({
      parameters: { c: 'FR', unset: { type: 'string' } },
      query: { data_source_id: 'w.t', ...query },
    });
    const checks = {
      listed: check({ metric: 'invalid_count(c)', invalid_values: ['{{ c }}'] }),
      bound: check({ metric: 'invalid_count(n)', valid_max: '{{ n }}' }),
      text: check({ metric: 'invalid_count(c)', invalid_values: ['{{ name }}'] }),
      unset: check({ metric: 'missing_count(c)', missing_values: ['{{ unset }}'] }),
    };
    const results = await run(checks, { variables: { n: 2 } });
    expect(results.map(({ value, message }) => value ?? message)).toEqual([
      2,
      1,
      1,
      'the variable "unset" has no value',
    ]);
  });

  it.runIf(holds(engine, 'rows as values'))(
    'a whole row packed into one value is masked',
    async () => {
      const { run } = await createWarehouse(
        engine,
        "CREATE TABLE t AS SELECT 1 AS id, 'secret' AS email",
      );
      const check = {
        query: {
          type: 'failed_rows',
          data_source_id: 'w',
          sql: 'SELECT id, to_json(o) AS j FROM t o',
        },
      };
      expect((await run({ check }, { settings: { mask: ['email'] } }))[0].samples).toEqual([
        { id: '1', j: '[masked]' },
      ]);
    },
  );

  it('a group whose rows the filter leaves out has not vanished', async () => {
    const { run } = await createWarehouse(
      engine,
      "CREATE TABLE t AS SELECT DATE '2025-03-01' + CAST(n AS integer) AS ds, n, 'a' AS g FROM generate_series(0, 2) AS s (n)",
    );
    const query = {
      type: 'failed_rows',
      data_source_id: 'w.t',
      filters: 'n = 1',
      fail_condition: 'n < 0',
      group_by: 'g',
      partition_column: 'ds',
    };
    const results = await run({ a: { query } }, { from: '2025-03-01', to: '2025-03-04' });
    expect(results.map(({ status }) => status)).toEqual(['pass', 'pass', 'pass', 'fail']);
  });

  it('anomaly accepts weekends without rows, but no table that has died', async () => {
    // Weekdays from Monday 6 January to Friday 28 February.
    const { run } = await createWarehouse(
      engine,
      `CREATE TABLE t AS SELECT DATE '2025-01-06' + CAST(d AS integer) AS ds
       FROM generate_series(0, 53) AS days (d), generate_series(1, 20) AS numbers (n) WHERE d % 7 < 5`,
    );
    const check = {
      a: {
        query: { data_source_id: 'w.t', partition_column: 'ds' },
        condition: { type: 'anomaly' },
      },
    };
    const statuses = async (from, to) =>
      new Set((await run(check, { from, to })).map(({ status }) => status));
    expect(await statuses('2025-02-10', '2025-03-02')).toEqual(new Set(['pass']));
    expect(await statuses('2025-03-03', '2025-03-31')).toEqual(new Set(['fail']));
  });
});
