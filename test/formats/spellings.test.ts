import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readSodaSources } from '#libs/formats';
import { parseYaml } from '#libs/yaml-file';
import { tempFolder } from '../support/project.js';
import { ENGINES } from '../support/warehouse.js';
import { byName, load, problemsOf, run, shop, verdicts } from './support.js';

it.each(ENGINES)("takes an expression for a SodaCL metric's column on %s", async (engine) => {
  const checks = `
checks for orders:
  - max(amount::integer) = 40
  - min(amount - id) >= 0:
      filter: status = 'lost'
  - missing_count(nullif(trim(email), '')) = 0
  - duplicate_count(substr(status, 1, 1), id, id * 2) = 0
  - percentile(orders.amount, 0.5) = 20
  - freshness(placed_at::date) < 1d`;
  expect(verdicts(await run(checks, await shop(engine)))).toEqual([
    'pass 40',
    'fail -3',
    'fail 3',
    'fail 1',
    'pass 20',
    expect.stringMatching(/^pass -4319\d/),
  ]);
});

it('keeps a check with an unknown key only in a Soda scan', async () => {
  const text =
    'checks for t:\n  - row_count > 0:\n      description: d\n      attributes: {team: ""}';
  const scan = await load(text, { isOneScan: true });
  const project = await load(text);
  expect([scan.checks.length, project.checks.length]).toEqual([1, 0]);
  for (const { problems } of [scan, project]) {
    expect(problems).toEqual([
      expect.stringContaining('f.yml:3:7: error: unknown key "description"'),
    ]);
  }
});

it('takes a rule without a value for none', async () => {
  expect(await problemsOf('checks for t:\n  - invalid_count(a) = 0:\n      valid values:')).toEqual(
    [expect.stringContaining('warning: invalid_count has no validity rule')],
  );
});

it('reads the source before a pattern of tables, and names a pattern that finds none', async () => {
  const text =
    'for each dataset T:\n  datasets:\n    - w.cust%\n    - w.raw.%\n    - ord*\n  checks: [row_count > 0]';
  const { checks, problems } = await load(text, { sources: await shop(), connects: true });
  expect(checks.map(({ name }) => name)).toEqual([
    'customers: row_count > 0',
    'raw.orders_copy: row_count > 0',
  ]);
  expect(problems).toEqual([
    expect.stringContaining('f.yml:5:7: warning: no table matches "ord*"'),
  ]);
});

it("reads a source's password from a file, and passes over its sampler", async () => {
  const file = join(await tempFolder({ secret: 'swordfish\n' }), 'secret');
  const source = {
    type: 'postgres',
    username: 'u',
    password_file: file,
    database: 'd',
    sampler: { disable_samples: true },
  };
  const sources = readSodaSources(
    parseYaml(JSON.stringify({ 'data_source shop': source }), 'c.yml'),
    'c.yml',
    {},
  );
  expect(sources.get('shop')).toMatchObject({
    settings: { url: expect.stringContaining('//u:swordfish@') },
  });
});

const suite = (expectations) => ({
  'orders.json': JSON.stringify({
    name: 'orders',
    expectations: expectations.map(([type, kwargs]) => ({ type: `expect_${type}`, kwargs })),
  }),
});

it.each(ENGINES)(
  'keeps the rows that a row condition keeps in its own language on %s',
  async (engine) => {
    const conditions = [
      ['pandas', 'customer_id != 1', 1],
      ['pandas', 'customer_id not in [1, 2]', 1],
      ['pandas', '~(customer_id > 0) & status == "lost"', 1],
      ['pandas', 'customer_id in [1, 9]', 0],
      ['pandas', '', 1],
      ['spark', 'customer_id <> 1', 0],
      ['spark', "status = 'lost' and customer_id is null", 1],
    ];
    const files = suite(
      conditions.map(([condition_parser, row_condition]) => [
        'column_values_to_not_be_null',
        { column: 'amount', condition_parser, row_condition },
      ]),
    );
    expect((await run(files, await shop(engine))).map(({ value }) => value)).toEqual(
      conditions.map((one) => one[2]),
    );
  },
);

it('runs what the profilers of Great Expectations write', async () => {
  const files = suite([
    ['table_columns_to_match_set', { column_set: ['id'], exact_match: null }],
    ['table_columns_to_match_set', { column_set: ['id'] }],
    ['column_distinct_values_to_be_in_set', { column: 'status', value_set: null }],
    ['column_mean_to_be_between', { column: 'amount', min_value: 1, mostly: 1 }],
    ['column_values_to_be_of_type', { column: 'amount', type_: 'float64' }],
    ['multicolumn_values_to_be_unique', { column_list: ['id', 'customer_id'] }],
  ]);
  expect(verdicts(await run(files, await shop()))).toEqual([
    'pass 0',
    'fail 6',
    'pass 4',
    'pass 20',
    'pass 0',
    'fail 1',
  ]);
});

const ODCS = `
apiVersion: v3.1.0
kind: DataContract
schema:
  - name: orders
    quality:
      - {name: top, query: 'SELECT max(id) FROM {schema}.{table}', mustBe: 4}
      - {name: some, engine: soda, implementation: row_count > 0}
    properties:
      - {name: placed_at, partitioned: true, quality: [{name: gaps, metric: nullValues, unit: count}]}
  - name: baskets
    properties:
      - {name: items, physicalType: array, logicalTypeOptions: {minItems: 1, maxItems: 1, uniqueItems: true}}
slaProperties: [{property: latency, value: PT2H}]`;

it.each(ENGINES)(
  "checks a contract's arrays, and its latency by the partition column, on %s",
  async (engine) => {
    const baskets = `CREATE TABLE baskets (items integer[]);
    INSERT INTO baskets VALUES (ARRAY[1, 1]), (ARRAY[1, 2]), (ARRAY[]::integer[]), (NULL);`;
    expect(byName(await run(ODCS, await shop(engine, baskets)))).toEqual({
      'orders: schema': 'pass 0',
      top: 'pass 4',
      some: 'pass 6',
      gaps: 'fail 1',
      'baskets: schema': 'pass 0',
      'baskets: minItems(items)': 'fail 1',
      'baskets: maxItems(items)': 'fail 2',
      'baskets: uniqueItems(items)': 'fail 1',
      'orders: latency(placed_at)': 'fail 10800',
    });
  },
);

it("refuses a limit beside another engine's rule", async () => {
  expect(await problemsOf(ODCS.replace('engine: soda', 'engine: soda, mustBe: 1'))).toEqual([
    expect.stringContaining('f.yml:8:36: error: mustBe has no effect here'),
  ]);
});
