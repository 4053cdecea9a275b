import { describe, expect, it } from 'vitest';
import { createClickHouseDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';
import { openSource } from './support.js';

// The policies and grants on the databases `policies` and `grants` are in clickhouse-http.js.

async function database(setup) {
  const created = await createClickHouseDatabase();
  await created.query(setup);
  return { ...created, ...runnerFor(created.settings) };
}

const on = (table, query = {}) => ({ data_source_id: `w.${table}`, metric: 'row_count', ...query });
const containing = (text) => expect.stringContaining(text);

describe.skipIf(lacks('clickhouse'))('ClickHouse', () => {
  it('makes an error of rows that a policy hides, unless the source opts in', async () => {
    const { values, run } = await database(`CREATE DATABASE policies ENGINE = Memory;
      CREATE TABLE t (n Int32) ENGINE = Memory; INSERT INTO t SELECT * FROM numbers(3);
      CREATE TABLE policies.merged (n Int32) ENGINE = MergeTree ORDER BY n; INSERT INTO policies.merged SELECT * FROM t;
      CREATE TABLE policies.memory (n Int32) ENGINE = Memory; INSERT INTO policies.memory SELECT * FROM t;
      CREATE TABLE policies.open (n Int32) ENGINE = Memory; INSERT INTO policies.open SELECT * FROM t;
      CREATE VIEW seen AS SELECT * FROM policies.merged`);
    const filtered = [
      on('policies.merged'),
      on('policies.memory'),
      on('seen'),
      { sql: 'select (select count(*) from policies.merged)' },
      { metric: 'matched_count(n)', references: 'policies.memory' },
      { filters: 'n in (select n from seen)' },
    ];
    const whole = [
      on('t'),
      on('policies.open'),
      { sql: 'with a as (select * from t) select count(*) from a' },
    ];
    expect(await values([...filtered, ...whole])).toEqual([
      ...filtered.map(() =>
        expect.stringMatching(/a row policy on .* hides rows .* row_security: filtered/),
      ),
      ...whole.map(() => 3),
    ]);
    expect(await values(filtered, { settings: { row_security: 'filtered' } })).toEqual(
      filtered.map(() => 2),
    );
    const limited = { settings: { settings: { max_rows_to_read: 1 } } };
    expect(await values([on('policies.merged', { filters: 'n < 0' })], limited)).toEqual([
      containing('a row policy'),
    ]);

    const schema = check({
      data_source_id: 'w.policies.merged',
      type: 'schema',
      types: { n: 'Int32' },
    });
    expect(await run({ schema })).toMatchObject([{ status: 'pass' }]);
  });

  it('checks and samples the columns that the login may read', async () => {
    const people = "SELECT 1 AS id, CAST(NULL AS Nullable(String)) AS email, 'x' AS pin";
    const { run, settings } = await database(`CREATE DATABASE grants ENGINE = Memory;
      CREATE VIEW grants.listed AS ${people}; CREATE VIEW grants.unlisted AS ${people}; CREATE VIEW grants.closed AS ${people}`);
    const failing = (table, metric) =>
      check(on(`grants.${table}`, { metric }), { condition: { max: 0 } });
    const results = await run(
      numbered([
        ...['listed', 'unlisted'].map((table) => failing(table, 'missing_count(email)')),
        ...['listed', 'unlisted', 'closed'].map((table) => failing(table, 'max_length(pin)')),
      ]),
    );
    expect(results.slice(0, 2).map(({ samples }) => samples)).toEqual(
      Array(2).fill([{ id: '1', email: null }]),
    );
    expect(results.slice(2)).toMatchObject(Array(3).fill({ reason: 'client_error' }));

    const source = await openSource(settings);
    const described = await Promise.all(
      ['listed', 'unlisted'].map((table) => source.describe(['grants', table])),
    );
    expect(described.map(({ mayHideColumns }) => mayHideColumns)).toEqual([undefined, true]);
  });

  it('finds a table and a database in any case, the exact spelling first', async () => {
    const view = (name, rows) => `CREATE VIEW ${name} AS SELECT * FROM numbers(${rows})`;
    const { values, name, settings } = await database(
      [view('PayLinks', 1), view('Twin', 2), view('TWIN', 3)].join(';'),
    );
    const tables = [
      'paylinks',
      `${name.toUpperCase()}.PAYLINKS`,
      'Twin',
      'TWIN',
      'twin',
      'paylink',
    ];
    expect(await values(tables.map((table) => on(table)))).toEqual([
      1,
      1,
      2,
      3,
      containing('could be TWIN or Twin'),
      containing('does not exist; did you mean "PayLinks"?'),
    ]);
    expect(await (await openSource(settings)).listTables(name.toUpperCase())).toEqual([
      'PayLinks',
      'TWIN',
      'Twin',
    ]);
  });
});
