import type { Mapping } from '#libs/yaml-file';
import { measure } from '../native.js';
import { ZERO } from '../value-range.js';
import { notNull, unique } from './core-tests.js';
import { rendered } from './jinja.js';
import {
  type DbtTest,
  everyRow,
  listedValues,
  rowCountDifference,
  sqlOf,
  type TestKind,
  type TestKinds,
  type TranslatedTest,
  wholeTable,
  withinBounds,
} from './test-kind.js';

const BOUNDS = ['min_value', 'max_value', 'strictly'];
const SET = ['value_set', 'quote_values'];
const PAIR = ['column_A', 'column_B'];
const AGGREGATES = { min: 'min', max: 'max', mean: 'avg', sum: 'sum', stdev: 'stddev' };

const countInvalid = ({ column }: DbtTest, rules: Mapping): TranslatedTest => ({
  query: { metric: measure('invalid_count', column()), ...rules },
});
const setOf = (test: DbtTest): unknown => listedValues(test, 'value_set', 'quote_values');
const regexOf = ({ args, relation }: DbtTest): unknown =>
  rendered(args.get('regex'), relation.translation);
const compared = (test: DbtTest, sign: string): TranslatedTest =>
  everyRow(`${sqlOf(test, 'column_A')} ${sign} ${sqlOf(test, 'column_B')}`);

/**
 * The tests of dbt_expectations about rows, by their names after `expect_`. Each also takes a
 * `row_condition`.
 */
const ABOUT_ROWS: TestKinds = {
  column_values_to_not_be_null: [[], notNull],
  column_values_to_be_null: [[], ({ columnSql }) => everyRow(`(${columnSql()}) IS NULL`)],
  column_values_to_be_unique: [[], unique],
  column_values_to_be_between: [BOUNDS, (test) => everyRow(withinBounds(test, test.columnSql()))],
  // In the package, NULL is in no set and matches no regex, unlike in Great Expectations itself.
  column_values_to_be_in_set: [
    SET,
    (test) => countInvalid(test, { valid_values: setOf(test), missing_is_invalid: true }),
  ],
  column_values_to_not_be_in_set: [
    SET,
    (test) => countInvalid(test, { invalid_values: setOf(test) }),
  ],
  column_values_to_match_regex: [
    ['regex', 'is_raw'],
    (test) => countInvalid(test, { valid_regex: regexOf(test), missing_is_invalid: true }),
  ],
  column_values_to_not_match_regex: [
    ['regex', 'is_raw'],
    (test) => countInvalid(test, { invalid_regex: regexOf(test) }),
  ],
  column_value_lengths_to_be_between: [
    BOUNDS,
    (test) => everyRow(withinBounds(test, `length(${test.columnSql()})`)),
  ],
  column_value_lengths_to_equal: [
    ['value'],
    (test) => everyRow(`length(${test.columnSql()}) = ${sqlOf(test, 'value')}`),
  ],
  column_pair_values_to_be_equal: [PAIR, (test) => compared(test, '=')],
  column_pair_values_A_to_be_greater_than_B: [
    [...PAIR, 'or_equal'],
    (test) => compared(test, test.args.find('or_equal')?.flag() ? '>=' : '>'),
  ],
  compound_columns_to_be_unique: [
    ['column_list', 'quote_columns'],
    ({ args }) => ({
      query: {
        metric: measure('repeated_value_count', ...args.get('column_list').texts()),
        skip_missing: 'all',
      },
    }),
  ],
  table_row_count_to_be_between: [BOUNDS, (test) => wholeTable(withinBounds(test, 'count(*)'))],
  table_row_count_to_equal: [['value'], (test) => wholeTable(`count(*) = ${sqlOf(test, 'value')}`)],
  table_row_count_to_equal_other_table: [
    ['compare_model'],
    (test) => ({ query: rowCountDifference(test), passes: ZERO }),
  ],
  ...Object.fromEntries(
    Object.entries(AGGREGATES).map(([name, sql]): [string, TestKind] => [
      `column_${name}_to_be_between`,
      [BOUNDS, (test) => wholeTable(withinBounds(test, `${sql}(${test.columnSql()})`))],
    ]),
  ),
};

const ofType = (key: string): TestKind => [
  [key],
  ({ args, column }) => ({ schema: { types: { [column()]: args.get(key).texts() } } }),
];

const ABOUT_COLUMNS: TestKinds = {
  column_to_exist: [[], ({ column }) => ({ schema: { required: [column()] } })],
  column_values_to_be_of_type: ofType('column_type'),
  column_values_to_be_in_type_list: ofType('column_type_list'),
};

function inPackage(kinds: TestKinds, sharedKeys: string[]): TestKinds {
  const named = Object.entries(kinds).map(([name, [keys, translate]]): [string, TestKind] => [
    `dbt_expectations.expect_${name}`,
    [[...keys, ...sharedKeys], translate],
  ]);
  return Object.fromEntries(named);
}

export const EXPECTATIONS_TESTS: TestKinds = {
  ...inPackage(ABOUT_ROWS, ['row_condition']),
  ...inPackage(ABOUT_COLUMNS, []),
};
