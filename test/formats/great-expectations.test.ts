import { expect, it } from 'vitest';
import { ENGINES } from '../support/warehouse.js';
import { load, problemsOf, run, shop, verdicts } from './support.js';

const suite = (expectations, name = 'orders_suite') => ({
  's.json': JSON.stringify({ name, expectations }, null, '\t'),
});
const comparison = (name, operator, parameter) => ({
  type: 'comparison',
  column: { name },
  operator,
  parameter,
});

const CASES = [
  ['column_values_to_not_be_null', { column: 'email' }, 'fail 2'],
  ['column_values_to_not_be_null', { column: 'amount', mostly: 0.8 }, `pass ${100 / 6}`],
  ['column_values_to_be_null', { column: 'email' }, 'fail 4'],
  ['column_values_to_be_unique', { column: 'id' }, 'fail 3'],
  [
    'column_values_to_be_in_set',
    { column: 'customer_id', value_set: [1, 2], mostly: 0.6 },
    'pass 40',
  ],
  [
    'column_values_to_be_in_set',
    { column: 'customer_id', value_set: [1, 2], mostly: 0.61 },
    'fail 40',
  ],
  ['column_values_to_not_be_in_set', { column: 'status', value_set: ["it's"] }, 'fail 1'],
  [
    'column_values_to_be_between',
    { column: 'amount', min_value: 0, max_value: null, strict_min: true },
    'fail 1',
  ],
  ['column_values_to_be_between', { column: 'day', min_value: '2025-03-30' }, 'fail 1'],
  ['column_value_lengths_to_be_between', { column: 'email', min_value: 1, max_value: 6 }, 'fail 3'],
  ['column_value_lengths_to_equal', { column: 'status', value: 4 }, 'pass 0'],
  ['column_values_to_match_regex', { column: 'email', regex: '@\\w+' }, 'fail 2'],
  ['column_values_to_match_regex_list', { column: 'email', regex_list: ['@', '^n'] }, 'fail 1'],
  [
    'column_values_to_not_match_like_pattern',
    { column: 'email', like_pattern: '_@%.com' },
    'fail 2',
  ],
  [
    'column_pair_values_a_to_be_greater_than_b',
    { column_A: 'id', column_B: 'customer_id', or_equal: true },
    'fail 2',
  ],
  [
    'column_pair_values_to_be_equal',
    { column_A: 'id', column_B: 'customer_id', ignore_row_if: 'either_value_is_missing' },
    'fail 4',
  ],
  [
    'column_pair_values_to_be_in_set',
    { column_A: 'id', column_B: 'status', value_pairs_set: [[3, 'lost']] },
    'fail 4',
  ],
  ['multicolumn_sum_to_equal', { column_list: ['id', 'customer_id'], sum_total: 5 }, 'fail 4'],
  [
    'select_column_values_to_be_unique_within_record',
    { column_list: ['id', 'customer_id'] },
    'fail 1',
  ],
  ['compound_columns_to_be_unique', { column_list: ['id', 'status'] }, 'fail 2'],
  ['column_mean_to_be_between', { column: 'amount', max_value: 20, strict_max: true }, 'fail 20'],
  ['column_median_to_be_between', { column: 'id', min_value: 3, max_value: 3 }, 'pass 3'],
  ['column_max_to_be_between', { column: 'day', max_value: '2025-03-30' }, 'fail 0'],
  [
    'column_proportion_of_unique_values_to_be_between',
    { column: 'customer_id', min_value: 0.5 },
    'pass 0.6',
  ],
  [
    'column_quantile_values_to_be_between',
    { column: 'amount', quantile_ranges: { quantiles: [0.5], value_ranges: [[null, 15]] } },
    'fail 20',
  ],
  [
    'column_distinct_values_to_contain_set',
    { column: 'status', value_set: ['paid', 'new'] },
    'fail 1',
  ],
  [
    'column_distinct_values_to_equal_set',
    { column: 'customer_id', value_set: [1, 2, 3] },
    'fail 2',
  ],
  ['column_most_common_value_to_be_in_set', { column: 'status', value_set: ['paid'] }, 'fail 2'],
  [
    'column_most_common_value_to_be_in_set',
    { column: 'status', value_set: ['paid'], ties_okay: true },
    'pass 1',
  ],
  ['table_row_count_to_be_between', { min_value: 7 }, 'fail 6'],
  ['table_row_count_to_equal_other_table', { other_table_name: 'customers' }, 'fail 3'],
  ['table_column_count_to_equal', { value: 7 }, 'pass 0'],
  ['table_columns_to_match_set', { column_set: ['id', 'day'], exact_match: false }, 'pass 0'],
  ['table_columns_to_match_ordered_list', { column_list: ['customer_id', 'id'] }, 'fail 6'],
  ['column_to_exist', { column: 'status', column_index: 2 }, 'pass 0'],
  ['column_values_to_be_of_type', { column: 'id', type_: 'int64' }, 'pass 0'],
  [
    'column_values_to_be_in_type_list',
    { column: 'day', type_list: ['VARCHAR', 'TIMESTAMP'] },
    'fail 1',
  ],
  ['table_row_count_to_equal', { value: 1, row_condition: 'col("status")=="it\'s"' }, 'pass 1'],
  [
    'table_row_count_to_equal',
    { value: 2, row_condition: 'amount.notnull() & (id in [1, 4])' },
    'pass 2',
  ],
  [
    'table_row_count_to_equal',
    {
      value: 3,
      row_condition: {
        type: 'or',
        conditions: [comparison('id', '<', 3), comparison('status', 'IN', ['sent'])],
      },
    },
    'pass 3',
  ],
  ['column_values_to_be_unique', { column: 'id', mostly: 0.9, row_condition: 'id > 9' }, 'pass 0'],
];

it.each(ENGINES)('gives the verdict of each expectation on %s', async (engine) => {
  const expectations = [
    ...CASES.map(([name, kwargs]) => ({ type: `expect_${name}`, kwargs, meta: {} })),
    {
      type: 'unexpected_rows_expectation',
      kwargs: { unexpected_rows_query: 'SELECT * FROM {batch} WHERE id = 3' },
      severity: 'warning',
    },
  ];
  const results = await run(suite(expectations), await shop(engine));
  expect(verdicts(results)).toEqual([...CASES.map((entry) => entry[2]), 'warning 3']);
});

it('finds the table of an old suite by a rule, its citations or its name', async () => {
  const expectations = [
    { expectation_type: 'expect_table_row_count_to_equal', kwargs: { value: { $PARAMETER: 'N' } } },
  ];
  const old = (name, meta) => JSON.stringify({ expectation_suite_name: name, expectations, meta });
  const files = {
    'a.json': old('sales.orders.warning'),
    'b.json': old('mine', { citations: [{ batch_request: { data_asset_name: 'people' } }] }),
    'c.json': old('mine'),
    'data.json': '[{"not": "a suite"},',
  };
  const { checks, problems } = await load(files, {
    variables: { N: '5' },
    imports: [{ match: { path: '**/c.json' }, table: 'given' }],
  });
  expect([problems, checks.map(({ query }) => query.table)]).toEqual([
    [],
    [['sales', 'orders'], ['people'], ['given']],
  ]);
});

it.each([
  [
    { type: 'expect_column_values_to_be_increasing' },
    '5:12: error: expect_column_values_to_be_increasing is not supported',
  ],
  [{ type: 'expect_column_to_exist', kwargs: {} }, '6:4: error: column is required'],
  [
    { type: 'expect_column_to_exist', kwargs: { column: 'a', mostly: 0.5 } },
    '8:5: error: expect_column_to_exist does not support the argument "mostly"',
  ],
  [
    { type: 'expect_column_values_to_be_null', kwargs: { column: 'a', mostly: 95 } },
    '8:15: error: mostly: expected a number from 0 to 1',
  ],
  [
    { type: 'expect_table_row_count_to_equal', kwargs: { row_condition: 'a.str.len() > 1' } },
    '7:22: error: row_condition: ".str.len() > 1" is not supported',
  ],
])('reports %j', async (expectation, problem) => {
  expect(await problemsOf(suite([expectation]))).toEqual([`s.json:${problem}`]);
});
