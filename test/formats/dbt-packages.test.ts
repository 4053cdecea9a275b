import { expect, it } from 'vitest';
import { ENGINES } from '../support/warehouse.js';
import { problemsOf, run, shop, verdicts } from './support.js';

const U = 'dbt_utils.';
const E = 'dbt_expectations.expect_';

/** A test, its column, its arguments and its verdict. */
const CASES = [
  ['accepted_values', 'status', { values: ['paid', 'sent', 'lost', "it''s"] }, 'pass 0'],
  ['accepted_values', 'status', { values: ["'paid'", "'sent'"], quote: false }, 'fail 2'],
  ['relationships', 'id', { to: 'raw.orders_copy', field: 'id' }, 'fail 1'],
  [`${U}accepted_range`, 'day', { min_value: "'2025-03-30'", max_value: 'current_date' }, 'fail 1'],
  [`${U}accepted_range`, 'amount', { max_value: 'id * 10', inclusive: false }, 'fail 4'],
  [`${U}at_least_one`, 'amount', { where: 'amount IS NULL' }, 'fail 1'],
  [`${U}equal_rowcount`, null, { compare_model: "ref('customers')" }, 'fail 3'],
  [`${U}fewer_rows_than`, null, { compare_model: "ref('orders')" }, 'fail 0'],
  [`${U}expression_is_true`, null, { expression: 'amount > 10', condition: 'id > 1' }, 'fail 1'],
  [`${U}not_accepted_values`, 'status', { values: ['lost', 'gone'] }, 'fail 1'],
  [`${U}not_constant`, 'status', { where: 'id < 3' }, 'fail 1'],
  [`${U}not_empty_string`, 'email', {}, 'fail 1'],
  [`${U}not_null_proportion`, 'email', { at_least: 0.7 }, 'fail 1'],
  [`${U}not_null_proportion`, 'amount', { at_least: 0.7 }, 'pass 0'],
  [
    `${U}recency`,
    null,
    { field: 'placed_at', datepart: 'hour', interval: 2, severity: 'warn' },
    'warning 10800',
  ],
  [`${U}recency`, null, { field: 'placed_at', datepart: 'month', interval: 1 }, 'pass 10800'],
  [
    `${U}relationships_where`,
    'customer_id',
    {
      to: "ref('customers')",
      field: 'id',
      from_condition: 'id < 4',
      to_condition: "country = 'DE'",
    },
    'fail 2',
  ],
  [`${E}column_values_to_not_be_null`, 'email', { row_condition: 'id = 4' }, 'fail 1'],
  [`${E}column_values_to_be_null`, 'email', {}, 'fail 4'],
  [
    `${E}column_values_to_be_between`,
    'amount',
    { min_value: 0, max_value: 40, strictly: true },
    'fail 2',
  ],
  [`${E}column_values_to_be_in_set`, 'customer_id', { value_set: [1, 2, 9] }, 'fail 1'],
  [`${E}column_values_to_not_be_in_set`, 'status', { value_set: ['lost'] }, 'fail 2'],
  [`${E}column_values_to_match_regex`, 'email', { regex: '@' }, 'fail 4'],
  [`${E}column_value_lengths_to_be_between`, 'email', { min_value: 1 }, 'fail 1'],
  [`${E}column_value_lengths_to_equal`, 'status', { value: 4 }, 'pass 0'],
  [
    `${E}column_pair_values_A_to_be_greater_than_B`,
    null,
    { column_A: 'id', column_B: 'customer_id', or_equal: true },
    'fail 2',
  ],
  [`${E}compound_columns_to_be_unique`, null, { column_list: ['id', 'status'] }, 'fail 1'],
  [`${E}table_row_count_to_be_between`, null, { min_value: 7 }, 'fail 1'],
  [`${E}table_row_count_to_equal`, null, { value: 0, row_condition: 'id > 9' }, 'pass 0'],
  [
    `${E}table_row_count_to_equal_other_table`,
    null,
    { compare_model: "ref('customers')", where: 'id = 3' },
    'pass 0',
  ],
  [`${E}column_mean_to_be_between`, 'amount', { min_value: 20, max_value: 20 }, 'pass 0'],
  [`${E}column_max_to_be_between`, 'day', { min_value: "'2025-04-01'" }, 'fail 1'],
  [`${E}column_to_exist`, 'absent', { severity: 'warn' }, 'warning 0'],
  [`${E}column_values_to_be_of_type`, 'day', { column_type: 'timestamp' }, 'fail 1'],
];

const modelWith = (tests) => ({ 'f.yml': { models: [{ name: 'orders', tests }] } });

it.each(ENGINES)("runs the tests of dbt's common packages on %s", async (engine) => {
  const tests = CASES.map(([kind, column, args]) => ({
    [kind]: { ...args, ...(column && { column_name: column }) },
  }));
  const found = verdicts(await run(modelWith(tests), await shop(engine)));
  expect(found.map((verdict, index) => `${CASES[index][0]} ${verdict}`)).toEqual(
    CASES.map(([kind, , , verdict]) => `${kind} ${verdict}`),
  );
});

it.each([
  [
    `${U}recency`,
    { field: 'a', datepart: 'day', interval: 1, error_if: '> 1' },
    'error_if is not supported',
  ],
  [
    `${U}at_least_one`,
    { column_name: 'a', group_by_columns: ['b'] },
    'unknown key "group_by_columns"',
  ],
  [`${E}table_row_count_to_be_between`, {}, 'min_value or max_value is required'],
  [
    'accepted_values',
    { column_name: 'a', values: ['b'], quote: false },
    'b is no number, boolean or quoted text',
  ],
  ['not_nul', { column_name: 'a' }, 'did you mean not_null?'],
])('refuses what %s cannot do', async (kind, args, problem) => {
  expect(await problemsOf(modelWith([{ [kind]: args }]))).toEqual([
    expect.stringContaining(problem),
  ]);
});

it("warns of a table to which its source's freshness cannot apply", async () => {
  const freshness = { warn_after: { count: 1, period: 'day' } };
  const tables = [{ name: 'plain' }, { name: 'insistent', freshness }];
  expect(await problemsOf({ 'f.yml': { sources: [{ name: 'raw', freshness, tables }] } })).toEqual([
    expect.stringContaining('warning: freshness of raw.plain needs a loaded_at_field'),
    expect.stringContaining('error: freshness of raw.insistent needs a loaded_at_field'),
  ]);
});
