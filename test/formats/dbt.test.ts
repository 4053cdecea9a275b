import { expect, it } from 'vitest';
import { ENGINES } from '../support/warehouse.js';
import { byName, problemsOf, run, shop } from './support.js';

const MODELS = `
version: 2
models:
  - name: orders
    description: '{{ doc("orders") }}'
    tests:
      - unique: {column_name: "id || '-' || status", name: pairs}
      - dbt_utils.expression_is_true: {expression: amount > id}
    columns:
      - name: id
        data_tests: [unique, not_null]
      - name: status
        tests:
          - accepted_values: {values: [paid, sent], severity: warn}
          - accepted_values:
              name: recent_statuses
              arguments: {values: [paid, "{{ var('also', 'lost') }}"]}
              config: {where: "status <> '{{ var('but') }}'", error_if: '> 1'}
      - name: customer_id
        data_tests:
          - relationships: {to: ref('buyers'), field: id}
          - not_null: {config: {enabled: false}}
          - {test_name: relationships, name: copied, to: "source('landing', 'copy')", field: customer_id}
      - name: amount
        tests: [{dbt_utils.accepted_range: {min_value: 0, inclusive: false}}]
`;

const OTHERS = `
models:
  - {name: buyers, config: {alias: customers}}
sources:
  - name: landing
    schema: raw
    loaded_at_field: placed_at
    freshness:
      warn_after: {count: 2, period: hour}
      error_after: {count: 1, period: day}
    tables:
      - {name: copy, identifier: orders_copy}
      - {name: orders_copy, config: {loaded_at_field: 'day::timestamp', freshness: {filter: id < 3}}}
      - {name: unwatched, freshness: null}
`;

it.each(ENGINES)("gives dbt's numbers of failures on %s", async (engine) => {
  const files = {
    'dbt_project.yml': 'name: shop\nprofile: shop',
    'models/a.yml': MODELS,
    'models/b.yml': OTHERS,
    'dbt_packages/other/schema.yml': 'models: [{name: theirs, tests: [custom]}]',
  };
  expect(byName(await run(files, await shop(engine), { variables: { but: "it's" } }))).toEqual({
    pairs: 'fail 1',
    dbt_utils_expression_is_true_orders: 'fail 1',
    unique_orders_id: 'fail 1',
    not_null_orders_id: 'pass 0',
    accepted_values_orders_status: 'warning 2',
    recent_statuses: 'warning 1',
    relationships_orders_customer_id: 'fail 2',
    copied: 'pass 0',
    dbt_utils_accepted_range_orders_amount: 'fail 1',
    source_freshness_landing_copy: 'warning 10800',
    source_freshness_landing_orders_copy: 'fail 216000',
  });
});

it.each([
  ['tests: [my_test]', '5:17: error: the test my_test is not supported'],
  ['test: [unique]', '5:9: error: unknown key "test"; did you mean "tests"?'],
  ['tests: [accepted_values]', '5:17: error: values is required'],
  ['tests: [{unique: {config: {fail_calc: sum(n)}}}]', '5:36: error: fail_calc is not supported'],
  [
    'tests: [{unique: {where: "{{ recent() }}"}}]',
    '5:34: error: the Jinja in {{ recent() }} is not supported',
  ],
  ['tests: [{unique: {severity: fatal}}]', '5:37: error: severity: unknown value "fatal"'],
])('reports %s', async (text, problem) => {
  const problems = await problemsOf(
    `models:\n  - name: t\n    columns:\n      - name: a\n        ${text}`,
  );
  expect(problems).toEqual([expect.stringContaining(`f.yml:${problem}`)]);
});
