import { describe, expect, it } from 'vitest';
import { suggested } from '../suggest/suggested.js';
import { check, numbered } from '../tables.js';
import { withReader } from './logins.js';
import { openSource } from './support.js';

/**
 * A table of three rows, two of them without an email, that has row-level security and these
 * policies.
 */
function secured(name, ...policies) {
  return `CREATE TABLE ${name} AS SELECT * FROM plain; ALTER TABLE ${name} ENABLE ROW LEVEL SECURITY;
    ${policies.map((policy, index) => `CREATE POLICY p${index} ON ${name} ${policy};`).join(' ')}`;
}

const database = (setup) =>
  withReader(
    'postgres',
    `CREATE TABLE plain (id int, email text); INSERT INTO plain VALUES (1, 'a@example.com'), (2, NULL), (2, NULL);
     ${setup}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO READER`,
  );

const missingIn = (table) => ({ data_source_id: `w.${table}`, metric: 'missing_count(email)' });
const hiddenIn = (table) =>
  expect.stringMatching(
    new RegExp(`row-level security may hide rows of the table "${table}".*row_security: filtered`),
  );

describe('row-level security on PostgreSQL', () => {
  const FILTERED = `${secured('closed')} ${secured('t', 'USING (id = 1)')}`;

  it('is an error for the login that it filters, unless the source opts in', async () => {
    const { values, owner } = await database(FILTERED);
    const queries = [
      missingIn('closed'),
      missingIn('t'),
      { metric: 'row_count' },
      missingIn('plain'),
    ];
    expect(await owner.values(queries)).toEqual([2, 2, 3, 2]);
    expect(await values(queries)).toEqual([hiddenIn('closed'), hiddenIn('t'), hiddenIn('t'), 2]);
    expect(await values([{}], { settings: { samples: false } })).toEqual([hiddenIn('t')]);
    for (const settings of [{ row_security: 'filtered' }, { settings: { row_security: 'on' } }]) {
      expect(await values(queries, { settings })).toEqual([0, 0, 1, 2]);
    }
  });

  it('is an error however the table is reached, and for no other check', async () => {
    const { values } = await database(`${FILTERED}
      CREATE VIEW invoked WITH (security_invoker) AS SELECT * FROM t;
      CREATE VIEW owned AS SELECT * FROM t; ALTER VIEW owned OWNER TO READER;
      CREATE VIEW bypassing AS SELECT * FROM t;
      CREATE TABLE parted (id int, email text) PARTITION BY LIST (id); CREATE TABLE part PARTITION OF parted DEFAULT;
      ALTER TABLE parted ENABLE ROW LEVEL SECURITY;
      CREATE FUNCTION counted() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT count(*) FROM t); END'`);
    const plain = { data_source_id: 'w.plain' };
    const cases = [
      [missingIn('invoked'), hiddenIn('t')],
      [missingIn('owned'), hiddenIn('t')],
      [missingIn('bypassing'), 2],
      [missingIn('parted'), hiddenIn('parted')],
      [{ ...plain, metric: 'orphan_count(id)', references: 't' }, hiddenIn('t')],
      [{ ...plain, filters: 'id not in (select id from t)' }, hiddenIn('t')],
      [{ ...plain, metric: 'max(id)' }, 2],
      [{ sql: 'select count(*) from t' }, hiddenIn('t')],
      [{ sql: 'select counted()' }, hiddenIn('t')],
      [
        { type: 'failed_rows', data_source_id: 'w', sql: 'select * from t where email is null' },
        hiddenIn('t'),
      ],
      [{ type: 'reconciliation', ...plain, against: { data_source_id: 'w.t' } }, hiddenIn('t')],
      [
        { type: 'row_diff', ...plain, key: 'id', against: { data_source_id: 'w.t' } },
        hiddenIn('t'),
      ],
      [{ type: 'schema', required: ['email'] }, 0],
    ];
    expect(await values(cases.map(([query]) => query))).toEqual(cases.map(([, value]) => value));
  });

  it('refuses an open table beside a view of a filtered one, while the login could have read that itself', async () => {
    const setup = `${FILTERED} ${secured('open', 'USING (true)')} CREATE VIEW whole AS SELECT * FROM t;
      CREATE TABLE ungranted AS SELECT * FROM plain; ALTER TABLE ungranted ENABLE ROW LEVEL SECURITY;
      CREATE VIEW only_way AS SELECT * FROM ungranted`;
    const { values } = await withReader(
      'postgres',
      `CREATE TABLE plain AS SELECT generate_series(1, 3) AS id; ${setup};
       GRANT SELECT ON t, open, whole, only_way TO READER`,
    );
    const counts = ['open', 'whole', 'open, whole', 'open, only_way'].map((from) => ({
      sql: `select count(*) from ${from}`,
    }));
    expect(await values(counts)).toEqual([3, 3, hiddenIn('t'), 9]);
  });

  it('stops suggest, unless the source opts in', async () => {
    const warehouse = await database(
      `${FILTERED} CREATE TABLE numbers (n int); ALTER TABLE numbers ENABLE ROW LEVEL SECURITY`,
    );
    for (const table of ['t', 'numbers']) {
      await expect(suggested(warehouse, table)).rejects.toMatchObject({
        name: 'RequestError',
        message: hiddenIn(table),
      });
    }
    expect(
      await suggested(warehouse, 't', { settings: { row_security: 'filtered' } }),
    ).toMatchObject({ rows: 1 });
  });

  it('is no obstacle where the policies pass every row', async () => {
    const { values, run, settings } = await database(`
      ${secured('t', 'USING (true)')}
      ${secured('mine', 'USING (id = 1)', 'FOR SELECT TO READER USING (true)', 'AS RESTRICTIVE FOR UPDATE USING (false)')}
      ${secured('theirs', 'USING (id = 1)', 'TO pg_monitor USING (true)')}
      ${secured('writable', 'FOR UPDATE USING (true)')}
      ${secured('narrowed', 'USING (true)', 'AS RESTRICTIVE USING (id = 1)')}
      ${secured('closed')}
      CREATE ROLE READER_other; GRANT SELECT ON mine TO READER_other;
      CREATE VIEW borrowed AS SELECT * FROM mine; ALTER VIEW borrowed OWNER TO READER_other`);
    const cases = [
      [missingIn('t'), 2],
      [missingIn('mine'), 2],
      [missingIn('theirs'), hiddenIn('theirs')],
      [missingIn('writable'), hiddenIn('writable')],
      [missingIn('narrowed'), hiddenIn('narrowed')],
      [missingIn('borrowed'), hiddenIn('mine')],
      [{ sql: 'select count(*) from t, closed' }, hiddenIn('closed')],
      [{ sql: 'select count(*) from closed, t' }, hiddenIn('closed')],
    ];
    expect(await values(cases.map(([query]) => query))).toEqual(cases.map(([, value]) => value));

    const [failed] = await run(numbered([check(missingIn('t'), { condition: { max: 0 } })]));
    expect(failed.samples).toEqual(Array(2).fill({ id: '2', email: null }));
    const source = await openSource(settings);
    expect(await source.stream('SELECT id FROM t', (next) => next())).toHaveLength(3);
    await expect(source.stream('SELECT 1 FROM t, narrowed', (next) => next())).rejects.toThrow(
      '"narrowed"',
    );
  });
});
