import { describe, expect, it } from 'vitest';
import { ENGINES } from '../support/warehouse.js';
import { byName, problemsOf, run, shop, verdicts } from './support.js';

describe('a Soda contract', () => {
  it('may have thresholds in the check itself, and a short dataset', async () => {
    const file = `
dataset: w/orders
columns:
  - name: amount
    checks:
      - missing_percent: {must_be_less_than: 20}
      - invalid: {must_be: 0, valid_min: 1}
      - missing
checks:
  - duplicate: {columns: [id], must_be: 0}
  - freshness: {column: placed_at, fail_when_missing: true, freshness_limit: PT3H}
`;
    expect(byName(await run(file, await shop()))).toEqual({
      'orders: missing_percent(amount)': `pass ${100 / 6}`,
      'orders: invalid(amount)': 'fail 1',
      'orders: missing(amount)': 'fail 1',
      'orders: duplicate(id)': 'fail 2',
      'orders: freshness(placed_at)': 'pass 10800',
    });
  });

  it('combines reference data with other rules, and leaves its variables to each run', async () => {
    const file = `
dataset: w/any/public/orders
variables:
  MOST: {default: 10}
  START: {default: "CAST('\${soda.NOW}' AS date)"}
filter: day < \${var.START}
columns:
  - name: customer_id
    checks:
      - invalid:
          invalid_values: [2, 9]
          valid_reference_data: {dataset: w/any/public/customers, column: id}
          threshold:
            must_be_less_than: \${var.MOST}
checks:
  - failed_rows:
      query: SELECT * FROM orders WHERE amount > 25; -- dear ones
      rows_tested_query: SELECT count(amount) FROM orders
      threshold: {metric: percent, must_be_less_than: 40}
  - metric: {expression: sum(amount), filter: id < 3, threshold: {must_be: 30}}
  - schema: {threshold: {level: warn}}
`;
    expect(verdicts(await run(file, await shop(), { given: { MOST: '3' } }))).toEqual([
      'fail 3',
      'fail 40',
      'pass 30',
      'warning null',
    ]);
  });

  it('in the earlier form has checks implied by its columns, typed ones and SodaCL', async () => {
    const file = `
dataset: CUSTOMERS
columns:
  - {name: id, data_type: integer, unique: true, reference: {dataset: orders, column: customer_id}}
  - name: country
    not_null: true
    valid_values: [DE]
    checks:
      - {type: missing_percent, missing_values: [FR], must_be_between: [0, 50]}
  - {name: region, optional: true}
checks:
  - max(id) between 1 and 3
  - {type: metric_sql_expression, metric: germans, sql_expression: "count(CASE country WHEN 'DE' THEN 1 END)", must_be: 0}
`;
    expect(byName(await run(file, await shop()))).toEqual({
      'CUSTOMERS: schema': 'pass null',
      'CUSTOMERS: no_duplicate_values(id)': 'pass 0',
      'CUSTOMERS: values in (id) must exist in orders': 'fail 1',
      'CUSTOMERS: no_missing_values(country)': 'fail 2',
      'CUSTOMERS: no_invalid_values(country)': 'pass 0',
      'CUSTOMERS: missing_percent(country)': 'fail 66.67',
      'CUSTOMERS: max(id) between 1 and 3': 'pass 3',
      'CUSTOMERS: germans': 'fail 1',
    });
  });

  it.each([
    [
      'checks: [{row_count: {treshold: {must_be: 1}}}]',
      '2:23: error: unknown key "treshold"; did you mean "threshold"?',
    ],
    [
      'checks: [{rowcount: }]',
      '2:11: error: unknown check type "rowcount"; did you mean "row_count"?',
    ],
    ['checks: [{metric: {expression: max(a)}}]', '2:11: error: a threshold is required'],
    [
      'checks: [{row_count: {must_be: 1, must_not_be: 2}}]',
      '2:32: error: a threshold that excludes a value or a range is not supported together with another',
    ],
    [
      'columns: [{name: a, checks: [invalid]}]',
      '2:30: error: invalid needs a rule such as valid_values, on the check or its column',
    ],
    ['filter: a = ${var.A}', '2:9: error: the variable "A" is not declared under variables'],
    ['check: [row_count]', '2:1: error: unknown key "check"; did you mean "checks"?'],
    [
      'reconciliation: {}',
      '2:1: error: reconciliation is not supported in a contract; SodaCL has it',
    ],
    ['columns: []', '1:1: warning: this contract has no checks'],
  ])('reports %s', async (text, problem) => {
    expect(await problemsOf(`dataset: w/d/s/t\n${text}`, { variables: { A: '1' } })).toEqual([
      `f.yml:${problem}`,
    ]);
  });
});

const ODCS = `
apiVersion: v3.1.0
kind: DataContract
tags: [shop]
servers: [{server: production, type: postgres, schema: public}]
schema:
  - name: Order
    physicalName: orders
    properties:
      - {name: number, physicalName: id, logicalType: integer, primaryKey: true}
      - {name: customer_id, required: true, relationships: [{to: Customer.key}]}
      - name: status
        physicalType: varchar(10)
        enum: [{value: paid}, {value: sent}]
        quality:
          - {metric: invalidValues, arguments: {pattern: '^[a-z]+$'}, mustBe: 0, severity: warning}
          - {type: sql, query: "SELECT count(*) FROM {object} WHERE {property} = 'lost'", mustBeBetween: [0, 2]}
      - name: amount
        logicalType: number
        logicalTypeOptions: {exclusiveMinimum: 0, maximum: 30, multipleOf: 20}
      - name: email
        logicalType: date
        unique: true
        quality:
          - {id: has_email, metric: missingValues, arguments: {missingValues: [null, '']}, unit: percent, mustBeLessOrEqualTo: 50}
          - {type: custom, engine: soda, implementation: "type: missing_count\\nmust_be: 2"}
    quality:
      - {rule: rowCount, mustBeGreaterThan: 5, mustBeLessThan: 7}
      - {metric: duplicateValues, arguments: {properties: [number, status]}, mustBe: 0}
      - type: custom
        engine: greatExpectations
        implementation: |
          type: expect_table_row_count_to_be_between
          kwargs: {minValue: 7}
  - name: Customer
    physicalName: customers
    properties: [{name: key, physicalName: id}]
slaProperties:
  - {property: latency, value: 2, unit: h, element: Order.placed_at}
`;

describe('an ODCS contract', () => {
  it.each(ENGINES)('checks its schema, rules and latency on %s', async (engine) => {
    const results = await run(ODCS, await shop(engine));
    expect(byName(results)).toEqual({
      'orders: schema': 'fail 1',
      'orders: primaryKey(id)': 'fail 2',
      'orders: required(customer_id)': 'fail 1',
      'orders: enum(status)': 'fail 3',
      'orders: logicalTypeOptions(amount)': 'fail 2',
      'orders: multipleOf(amount)': 'fail 2',
      'orders: unique(email)': 'pass 0',
      'orders: rowCount': 'pass 6',
      'orders: duplicateValues': 'fail 1',
      'orders: expect_table_row_count_to_be_between': 'fail 6',
      'orders: foreignKey(customer_id) to Customer': 'fail 2',
      'orders: invalidValues(status)': 'warning 1',
      'orders: sql(status)': 'fail 2',
      has_email: 'pass 50',
      'orders: missing_count(email)': 'pass 2',
      'customers: schema': 'pass 0',
      'orders: latency(placed_at)': 'fail 10800',
    });
    expect(results[0].message).toContain('"email" is');
  });

  it.each([
    [
      'quality: [{metric: entropy, mustBe: 1}]',
      '5:24: error: the metric "entropy" is not supported',
    ],
    [
      'quality: [{type: custom, engine: other}]',
      '5:38: error: the engine "other" is not supported',
    ],
    [
      'quality: [{type: text, description: Good.}]',
      '5:15: warning: a rule that is only text is not checked',
    ],
    ['qualitty: []', '5:5: error: unknown key "qualitty"; did you mean "quality"?'],
    [
      'properties: [{name: a, items: {required: true}}]',
      '5:36: error: required is not supported on a nested property',
    ],
    [
      'tags: []\nslaProperties: [{property: retention}]',
      '6:17: warning: the service level "retention" is not checked',
    ],
  ])('reports %s', async (text, problem) => {
    const problems = await problemsOf(
      `apiVersion: v3.0.2\nkind: DataContract\nschema:\n  - name: t\n    ${text}`,
    );
    expect(problems).toEqual([expect.stringContaining(`f.yml:${problem}`)]);
  });
});

describe('a simple contract', () => {
  const file = `
contract:
  name: orders
  owner: shop-team
  sla: {freshness: 12 hours, availability: 99%}
  schema:
    - {name: id, type: int, constraints: [primary_key]}
    - {name: amount, type: 'decimal(8,2)', constraints: [positive]}
    - {name: day, type: date, constraints: [not_future]}
`;

  it('checks its types, constraints and freshness', async () => {
    expect(byName(await run(file, await shop()))).toEqual({
      'orders: not_null(id)': 'pass 0',
      'orders: unique(id)': 'fail 2',
      'orders: positive(amount)': 'fail 1',
      'orders: not_future(day)': 'pass 0',
      'orders: schema': 'pass 0',
      'orders: freshness(day)': 'fail 43200.000001',
    });
  });

  it('says what it cannot check', async () => {
    expect(
      await problemsOf(file.replace('type: date', 'type: text').replace('positive', 'prime')),
    ).toEqual([
      'f.yml:5:20: error: it is not clear which column shows freshness; name it under freshness_column',
      'f.yml:5:30: warning: availability is not checked, since the table alone cannot show it',
      expect.stringContaining('f.yml:8:58: error: constraints: unknown value "prime"'),
    ]);
  });
});
