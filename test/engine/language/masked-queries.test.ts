import { describe, expect, it } from 'vitest';
import { lacks } from '../../support/engines/installed.js';
import { createWarehouse } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';

const documents = {
  postgres: `'{"ssn":"secret1"}'::jsonb`,
  duckdb: `{'ssn': 'secret1'}`,
  mysql: `'{"ssn":"secret1"}'`,
};
const tables = (engine) => `
  CREATE TABLE pii AS SELECT 1 AS id, 'secret2' AS email, ${documents[engine]} AS j;
  CREATE TABLE orders AS SELECT 1 AS id, 'new' AS status, 'secret3' AS card`;

const MASKED = '[masked]';
const ONLY_ID = { id: '1', v: MASKED };

/** Expects each query, under a mask, to have this one row as its sample. */
async function expectSamples(engine, mask, cases) {
  const { run } = await createWarehouse(engine, tables(engine));
  const checks = cases.map(([sql]) => ({
    query: { type: 'failed_rows', data_source_id: 'w', sql },
  }));
  const results = await run(numbered(checks), { settings: { mask } });
  expect(
    results.map(({ samples, message }, index) => [cases[index][0], samples?.[0] ?? message]),
  ).toEqual(cases);
}

const READING_A_FIELD = {
  postgres: [
    ["select id, j->>'ssn' as v from pii", ONLY_ID],
    ['select id, p.j::text v from pii p', ONLY_ID],
    ['select id, substring(j::text from 1) as v from pii', ONLY_ID],
    ['select p.id, value from pii p, jsonb_each_text(j)', { id: '1', value: MASKED }],
    [
      'select id, v from pii cross join lateral jsonb_each_text(j) as e (k, v)',
      { id: MASKED, v: MASKED },
    ],
  ],
  duckdb: [
    ["select id, j['ssn'] as v from pii", ONLY_ID],
    ['select id, j::text as v from pii', ONLY_ID],
  ],
  mysql: [
    ["select id, json_value(j, '$.ssn') v from pii", ONLY_ID],
    ['select id, trim(both from j) as v from pii', ONLY_ID],
  ],
};

for (const [engine, cases] of Object.entries(READING_A_FIELD)) {
  describe.skipIf(lacks(engine))(`a masked field on ${engine}`, () => {
    it.each(['j.ssn', 'pii.j.ssn'])(
      'is hidden by %s in what a SELECT computes from its column',
      (mask) => expectSamples(engine, [mask], cases),
    );

    it('is hidden by its bare name where a SELECT has that as a key', () =>
      expectSamples(engine, ['ssn'], cases.slice(0, 1)));

    it('cannot name a group', async () => {
      const { run } = await createWarehouse(engine, tables(engine));
      const query = { data_source_id: 'w', from: cases[0][0], group_by: 'v' };
      const [result] = await run({ a: check(query) }, { settings: { mask: ['j.ssn'] } });
      expect(result).toMatchObject({
        status: 'error',
        message: expect.stringContaining('"v" is masked'),
      });
    });
  });
}

const RENAMING = [
  ['select a, z from pii t(a, z)', { a: MASKED, z: MASKED }],
  ['select z from (select * from pii) as t (a, z)', { z: MASKED }],
  [
    'select o.status, z from (orders o join pii t (a, z) on a = o.id)',
    { status: 'new', z: MASKED },
  ],
  ['with t(a, z, y) as (select * from pii) select z from t', { z: MASKED }],
  [
    'with s as (select 1), t(a, z) as materialized (select * from pii) select z from t',
    { z: MASKED },
  ],
  ['select id, p::text as v from pii p', ONLY_ID],
  ['select id, cast(pii as text) as v from pii', ONLY_ID],
  [
    "select b from (select 0 a, 'x' b, null c where false union all select * from pii) u",
    { b: MASKED },
  ],
];

const WITHOUT_THE_NAME = {
  postgres: [
    ['select key, value from pii p, jsonb_each_text(to_jsonb(p))', { key: MASKED, value: MASKED }],
    ['select e.* from pii p, jsonb_each_text(to_jsonb(p.*)) e', { key: MASKED, value: MASKED }],
    [
      'with s as (select e.* from pii p, jsonb_each_text(to_jsonb(p)) e) select x.value from s x',
      { value: MASKED },
    ],
    ['select id, row(p.*, 1)::text as v from pii p', ONLY_ID],
  ],
  duckdb: [
    ["select id, columns('em.*') as v from pii", ONLY_ID],
    [
      `select count(*) over () as v, columns('(em).*') as "\\1" from pii`,
      { v: MASKED, em: MASKED },
    ],
    ['select id, #2 v from pii', ONLY_ID],
    [
      'select * from (unpivot (select * exclude (id, j) from pii) on *)',
      { name: MASKED, value: MASKED },
    ],
  ],
};

for (const [engine, cases] of Object.entries(WITHOUT_THE_NAME)) {
  describe(`a masked column on ${engine}`, () => {
    it('is hidden from a SELECT that reaches it without its name', () =>
      expectSamples(engine, ['email'], [...RENAMING, ...cases]));

    it('hides nothing in a SELECT that only names its table', () =>
      expectSamples(
        engine,
        ['orders.card'],
        [
          'select upper(status) as v from orders',
          'select upper(orders.status) as v from pii, orders where (orders.id = pii.id)',
          "select upper(o.status) as v from pii p join orders as o using (id) where status not in ('x', 'card')",
          'select upper(status) as v from (select status, count(*) orders from orders group by 1 order by orders) s',
          'with s as (select * from orders) select upper(s.status) as v from s',
          'select upper(status) as v from orders, generate_series(1, 1) g (n), (values (1)) x (y)',
          'select upper(status) as v from (select * from orders union all select * from orders) u',
        ].map((sql) => [sql, { v: 'NEW' }]),
      ));
  });
}
