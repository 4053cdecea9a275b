import { describe, expect, it } from 'vitest';
import { createClickHouseDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { runnerFor } from '../../support/warehouse.js';
import { check } from '../tables.js';

/** 100 orders, ten minutes apart. Customers 8 and 9 do not exist, so 20 orders are orphans. */
const TABLES = `
  CREATE TABLE t (id Int32, customer Int32, amount Int32, ts DateTime('UTC'), note Nullable(String)) ENGINE = Memory;
  INSERT INTO t SELECT number, number % 10, number * 100, toDateTime('2025-03-01', 'UTC') + number * 600, NULL FROM numbers(100);
  CREATE TABLE c (id Int32, name String) ENGINE = Memory;
  INSERT INTO c SELECT number, 'name' FROM numbers(8);
  CREATE TABLE joined (id Int32, name String) ENGINE = Join(ANY, LEFT, id);
  INSERT INTO joined SELECT * FROM c;
  CREATE TABLE states (customer Int32, s AggregateFunction(sum, Int32)) ENGINE = AggregatingMergeTree ORDER BY customer;
  INSERT INTO states SELECT customer, sumState(amount) FROM t GROUP BY customer`;

/** Each view's SELECT, and the rows that ClickHouse gives for it by default. */
const VIEWS = {
  orphans: ["SELECT t.id AS id FROM t LEFT JOIN c ON c.id = t.customer WHERE c.name = ''", 20],
  large: ['SELECT amount / 100 AS amount FROM t WHERE amount > 50', 49],
  hours: ['SELECT toStartOfHour(ts) AS ts FROM t GROUP BY ts', 17],
  total: ['SELECT sum(amount) AS amount FROM t HAVING amount > 0', 1],
  named: ['SELECT t.id AS id, c.name AS name FROM t LEFT JOIN c ON c.id = t.customer', 100],
  merged: ['SELECT customer, sumMerge(s) AS amount FROM states GROUP BY customer', 10],
  unmatched: ['SELECT customer, sumIf(amount, id = 1) AS amount FROM t GROUP BY customer', 10],
  casts: ["SELECT id FROM t WHERE toTypeName(CAST(toNullable(id) AS Int64)) = 'Int64'", 100],
};

async function database(setup = '') {
  const created = await createClickHouseDatabase();
  const views = Object.entries(VIEWS).map(([name, [select]]) => `CREATE VIEW ${name} AS ${select}`);
  await created.query([TABLES, ...views, setup].join(';\n'));
  const unusual = { settings: { url: created.settings.url.replace('tester', 'unusual') } };
  return { ...created, ...runnerFor(created.settings), unusual };
}

const on = (table, query) => ({ data_source_id: `w.${table}`, ...query });
const expected = (cases) => cases.map(([, value]) => value);
const queries = (cases) =>
  cases.map(([query]) => (typeof query === 'string' ? { sql: query } : query));

describe.skipIf(lacks('clickhouse'))('A view on ClickHouse', () => {
  it('returns what it returns to any other client', async () => {
    const { values } = await database();
    const cases = [
      ...Object.entries(VIEWS).map(([name, [, rows]]) => [on(name, { metric: 'row_count' }), rows]),
      [on('hours', { metric: 'surplus_row_count(ts)' }), 0],
      [on('total', { metric: 'max(amount)' }), 495_000],
      [on('named', { metric: 'missing_count(name)', missing_values: [''] }), 20],
      [on('merged', { metric: 'sum(amount)' }), 495_000],
      [on('unmatched', { metric: 'min(amount)' }), 0],
      [{ metric: 'matched_count(id)', references: 'orphans' }, 20],
    ];
    expect(await values(queries(cases))).toEqual(expected(cases));
  });

  it('does so inside SQL that needs other settings, however it is named there', async () => {
    const { values, name } = await database(`
      CREATE VIEW "odd\\\\ ""name" AS SELECT * FROM orphans;
      CREATE VIEW from_id AS SELECT * FROM orphans WHERE id >= {least:Int32};
      CREATE TABLE all_orphans (id Int32) ENGINE = Merge(currentDatabase(), '^orphans$')`);
    const unjoined = 'left join c on c.id = o.id where c.id is null';
    const cases = [
      ...[
        'orphans o',
        'orphans as o',
        `${name}.orphans o`,
        '"odd\\ ""name" o',
        'all_orphans o',
      ].map((table) => [`select count(*) from ${table} ${unjoined}`, 20]),
      [`select count(*) from from_id(least = 50) o ${unjoined}`, 10],
      [`with o as (select * from orphans) select count(*) from o ${unjoined}`, 20],
      [
        'select count(*) from t left outer join orphans on orphans.id = t.id where orphans.id is null',
        80,
      ],
      ['select count(*) from total, large where cast(large.amount as Int32) > 0', 49],
      [`select count(*) from t o ${unjoined} and o.id in orphans`, 20],
      [`select count(*) from t o ${unjoined} and o.id in (orphans)`, 20],
      ['select count(*) from (select amount * 2 as amount from large where amount > 0)', 49],
      [on('casts', { filters: 'id::Int64 >= 0' }), 100],
      [on('orphans', { filters: `id in (select o.id from t o ${unjoined})` }), 20],
    ];
    expect(await values(queries(cases))).toEqual(expected(cases));
  });

  it("follows the login's profile where Assay's own SQL does not", async () => {
    const { values, unusual } = await database(
      "CREATE VIEW others AS SELECT id FROM t WHERE note NOT IN ('x')",
    );
    const checks = [on('others', { metric: 'row_count' }), { filters: "note not in ('x')" }];
    expect(await values(checks)).toEqual([0, 0]);
    expect(await values(checks, unusual)).toEqual([100, 0]);
  });
});

describe.skipIf(lacks('clickhouse'))("Users' SQL on ClickHouse", () => {
  it('has its standard meaning', async () => {
    const { values } = await database();
    const cases = [
      ...[
        'MIN(id)',
        'avg(id)',
        'any(id)',
        'argMax(id, ts)',
        'quantileExact(0.5)(id)',
        'stddevPop(id)',
      ].map((call) => [`select ${call} from t where id < 0`, null]),
      ['select maxIf(id, id < 0) from t', null],
      ['select max(id) filter (where id < 0) from t', null],
      ['select uniqExact(id) + count(*) from t where id < 0', 0],
      ['select count(*) from t where id > any (select id from c)', 99],
      ['select max(s) from (select sum(id) over (order by id) as s from c)', 28],
      ['select count(*) from c right join t on c.id = t.customer where c.id is null', 20],
      ['select count(*) from (select amount / 100 amount from t where amount > 50)', 99],
      ['select sum(amount) as amount from t where amount > 9800', 9900],
      [{ filters: 'cast(note as String) is null' }, 100],
      [
        { from: 'select customer, sum(id) from t group by customer', metric: 'max("sum(id)")' },
        540,
      ],
    ];
    expect(await values(queries(cases))).toEqual(expected(cases));
  });

  it('merges stored states, and joins to a Join table', async () => {
    const { values } = await database();
    const cases = [
      ['select sumMerge(s) from states', 495_000],
      ['select sumMerge(s) from states where customer < 0', null],
      ['select sumMerge(s) / max(customer) from states', 55_000],
      [on('states', { metric: 'sql("sumMerge(s)")' }), 495_000],
      [
        'select count(*) from t left any join joined j on j.id = t.customer where j.name is null',
        20,
      ],
    ];
    expect(await values(queries(cases))).toEqual(expected(cases));
  });

  it('finds the rows of an anti-join, and shows them', async () => {
    const { run } = await database();
    const sql =
      'select t.id as id from t left join c on c.id = t.customer where c.id is null and t.id < 9';
    const results = await run({ orphans: check({ type: 'failed_rows', sql }) });
    expect(results).toMatchObject([{ status: 'fail', value: 1, samples: [{ id: '8' }] }]);
  });

  it("has ClickHouse's own meaning where the source's settings say so", async () => {
    const { values } = await database();
    const sql = "select count(*) from t left join c on c.id = t.customer where c.name = ''";
    expect(await values([{ sql }], { settings: { settings: { join_use_nulls: 0 } } })).toEqual([
      20,
    ]);
  });
});

describe.skipIf(lacks('clickhouse'))("Assay's own SQL on ClickHouse", () => {
  it('is right under any profile, and with columns named like its aliases', async () => {
    const { values, unusual } = await database(`
      CREATE TABLE names (n Int32, v0 Int32, m0 Int32, m1 Int32, k0 Int32, previous Int32) ENGINE = Memory;
      INSERT INTO names VALUES (0, 5, 7, 1, 3, 1), (0, 6, 8, 2, 2, 2), (9, 6, 9, 3, 1, 3)`);
    const cases = [
      [{ metric: 'sum(m0) + max(m1)', filters: 'm0 > 7' }, 20],
      [{ metric: 'distinct_count(n, v0)', filters: 'n = 0' }, 2],
      [{ metric: 'median(n)', filters: 'v0 = 6' }, 4.5],
      [{ metric: 'out_of_order_count(k0, previous)' }, 2],
      [{ metric: 'orphan_count(n)', references: { table: 'c', columns: ['id'] } }, 1],
      [{ metric: 'min(n)', filters: 'n < 0' }, null],
      [{ metric: 'correlation(n, v0, cramer)', filters: 'n < 0' }, null],
    ].map(([query, value]) => [on('names', query), value]);
    expect(await values(queries(cases))).toEqual(expected(cases));
    expect(await values(queries(cases), unusual)).toEqual(expected(cases));
  });

  it('sends the keys of a referenced table to every shard, and needs no lag', async () => {
    const { values, queries: sent } = await database();
    expect(
      await values([
        { metric: 'orphan_count(id)', references: 'c' },
        { metric: 'is_ordered(id, ts)' },
      ]),
    ).toEqual([92, 1]);
    expect(sent.join()).toContain('GLOBAL LEFT JOIN');
    expect(sent.join()).not.toMatch(/\blag\(/);
  });
});
