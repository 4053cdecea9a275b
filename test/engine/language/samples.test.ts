import { describe, expect, it } from 'vitest';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, columnSql, numbered } from '../tables.js';

const TABLES = `
  CREATE TABLE t AS SELECT n AS id, nullif(n % 5, 0) AS v, 'secret' || n AS email, DATE '2025-03-01' + CAST(n % 3 AS integer) AS ds
  FROM generate_series(1, 30) AS g (n);
  CREATE TABLE parents AS SELECT 1 AS v`;

/** Each kind of check that counts rows, and which ids it blames. */
const KINDS = [
  [{ metric: 'row_count', filters: 'id > 20' }, (id) => id > 20],
  [{ metric: 'missing_count(v)' }, (id) => id % 5 === 0],
  [{ metric: 'invalid_count(v)', valid_max: 3 }, (id) => id % 5 === 4],
  [
    { metric: 'invalid_count(v)', valid_max: 3, missing_is_invalid: true },
    (id) => [0, 4].includes(id % 5),
  ],
  [{ metric: 'orphan_count(v)', references: 'parents' }, (id) => id % 5 > 1],
  [{ metric: 'repeated_row_count(v)', filters: 'id < 11' }, (id) => id < 11 && id % 5 > 0],
  [{ metric: 'repeated_row_count(v)', filters: 'id < 11', skip_missing: 'none' }, (id) => id < 11],
  [{ type: 'failed_rows', fail_condition: 'v <> 1' }, (id) => id % 5 > 1],
  [
    { type: 'failed_rows', data_source_id: 'w', sql: 'SELECT * FROM t WHERE id < 8' },
    (id) => id < 8,
  ],
];

const failing = (query, samples?) => check(query, { condition: { max: 0 }, samples });
const everyKind = (samples?) => numbered(KINDS.map(([query]) => failing(query, samples)));
const ids = ({ samples }) => samples?.map(({ id }) => Number(id));
const IDS = Array.from({ length: 30 }, (_, index) => index + 1);

describe.each(ENGINES)('samples on %s', (engine) => {
  it('are the rows that were counted', async () => {
    const { run } = await createWarehouse(engine, TABLES);
    const results = await run(everyKind(100));
    const blamed = KINDS.map(([, isBlamed]) => IDS.filter(isBlamed));
    expect(results.map((result) => ids(result).sort((a, b) => a - b))).toEqual(blamed);
    expect(results.map(({ value }) => value)).toEqual(blamed.map((list) => list.length));
  });

  it('are limited in the SQL, and masked there', async () => {
    const { run, queries } = await createWarehouse(engine, TABLES);
    const results = await run(everyKind(3), { settings: { mask: ['t.e*'] } });
    expect(results.map(({ samples }) => samples.map(({ email }) => email))).toEqual(
      KINDS.map(() => Array(3).fill('[masked]')),
    );
    const sampling = queries.filter((sql) => !/count\(/.test(sql));
    expect(sampling).toEqual(KINDS.map(() => expect.stringMatching(/\bLIMIT 3\b/)));
  });

  it('are not fetched when the source or the check turns them off', async () => {
    const { run, queries } = await createWarehouse(engine, TABLES);
    for (const [samples, settings] of [
      [5, { samples: false }],
      [0, {}],
    ]) {
      const results = await run(everyKind(samples), { settings });
      expect(results).toMatchObject(KINDS.map(() => ({ status: 'fail', samples: null })));
      expect(queries.join()).not.toContain('LIMIT');
    }
  });

  it('show the extremes, the chosen columns, and only the latest failing partition', async () => {
    const { run } = await createWarehouse(engine, TABLES);
    const results = await run(
      {
        most: failing(
          { metric: 'max(id)' },
          { limit: 2, columns: ['id', 'email'], mask: ['EMAIL'] },
        ),
        least: failing({ metric: 'min(id)', valid_min: 9 }, 2),
        daily: failing({ filters: 'id in (1, 3)', partition_column: 'ds' }),
      },
      { from: '2025-03-01', to: '2025-03-03' },
    );
    expect(results.map(ids)).toEqual([[30, 29], [9, 10], undefined, [1], undefined]);
    expect(results[0].samples[0]).toEqual({ id: '30', email: '[masked]' });
  });

  it('are cut to 500 characters', async () => {
    const { run } = await createWarehouse(engine, columnSql('varchar', ['é'.repeat(600)]));
    expect(await run({ a: failing({ metric: 'max_length(v)' }) })).toMatchObject([
      { samples: [{ v: 'é'.repeat(500) }] },
    ]);
  });

  it('leave the verdict alone when they cannot be fetched', async () => {
    const { run } = await createWarehouse(engine, TABLES);
    const results = await run({
      data: failing({ data_source_id: 'w', from: 'SELECT CAST(email AS integer) AS n FROM t' }),
      column: failing({ filters: 'id > 0' }, { columns: ['absent'] }),
    });
    expect(results).toMatchObject(Array(2).fill({ status: 'fail', value: 30, samples: null }));
  });

  it("let no masked value out through a check's own SELECT, a group or the most frequent value", async () => {
    const { run } = await createWarehouse(engine, TABLES);
    const from = (sql) => failing({ data_source_id: 'w', from: sql });
    const results = await run(
      numbered([
        from('SELECT id, email AS contact, upper(email), concat(email, email) tail FROM t'),
        from('SELECT id, (SELECT max(email) FROM t) AS v FROM t'),
        failing({ group_by: 'email' }),
        failing({ metric: 'most_frequent(email)' }),
      ]),
      { settings: { mask: ['email'] } },
    );
    expect(results.map(({ status }) => status)).toEqual(['fail', 'fail', 'error', 'error']);
    expect(JSON.stringify(results)).not.toMatch(/secret/i);
  });

  it('let no masked value out through a UNION', async () => {
    const { run } = await createWarehouse(
      engine,
      `${TABLES}; CREATE TABLE old AS SELECT 'x' AS name`,
    );
    const from = 'SELECT name FROM old UNION ALL SELECT email FROM t';
    const results = await run(
      { a: failing({ data_source_id: 'w', from }) },
      { settings: { mask: ['email'] } },
    );
    expect(JSON.stringify(results)).not.toContain('secret');
  });

  it.each([{ samples: false }, { mask: ['email'] }])(
    'let no value out through an error, with %j',
    async (settings) => {
      const { run } = await createWarehouse(engine, TABLES);
      const results = await run({ a: failing({ metric: 'sum(email)' }) }, { settings });
      expect(results).toMatchObject([{ status: 'error' }]);
      expect(JSON.stringify(results)).not.toContain('secret');
    },
  );

  it('let no value out as the most frequent when it is masked', async () => {
    const { run } = await createWarehouse(engine, TABLES);
    const results = await run(
      { a: failing({ metric: 'most_frequent(email)' }) },
      { settings: { mask: ['email'] } },
    );
    expect(JSON.stringify(results)).not.toContain('secret');
  });
});
