import { boundRules } from '../bounds.js';
import { bracketed, measure } from '../native.js';
import { comparison } from '../value-range.js';
import { relationships } from './core-tests.js';
import { rendered, renderedSql } from './jinja.js';
import {
  type DbtTest,
  everyRow,
  listedValues,
  rowCountDifference,
  sqlOf,
  type TestKinds,
  type TranslatedTest,
  unquoted,
  wholeTable,
  withinBounds,
} from './test-kind.js';

const NUMBER_OR_DATE = /^(-?[\d.]+|\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?)$/;
const DATE_PARTS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'year'];

/** A bound may be any SQL, such as `current_date`. */
function acceptedRange(test: DbtTest): TranslatedTest {
  const { args, column, columnSql } = test;
  const excludes = args.find('inclusive')?.flag() === false;
  const min = args.find('min_value');
  const max = args.find('max_value');
  if (![min, max].every((bound) => !bound || NUMBER_OR_DATE.test(bound.text()))) {
    return everyRow(withinBounds(test, columnSql(), excludes));
  }
  const rules = boundRules({ min, max, excludesMin: excludes, excludesMax: excludes });
  return { query: { metric: measure('invalid_count', column()), ...rules } };
}

function expressionIsTrue({ args, relation }: DbtTest): TranslatedTest {
  const expression = renderedSql(args.get('expression'), relation.translation);
  const whole = [args.find('column_name')?.text(), expression.text()].filter(Boolean).join(' ');
  const fail_condition = expression.with(`NOT ${bracketed(expression.with(whole))}`);
  return { query: { metric: 'failed_count', fail_condition } };
}

function uniqueCombination(columns: string[]): TranslatedTest {
  return {
    query: {
      metric: measure('repeated_value_count', ...columns.map(unquoted)),
      skip_missing: 'none',
    },
  };
}

/** The query has no `partition_column`, so that no import rule can partition an age. */
function recency({ args, relation }: DbtTest): TranslatedTest {
  const field = args.get('field');
  const interval = rendered(args.get('interval'), relation.translation);
  if (!/^("[^"]+"|[\p{L}\p{N}_$]+)$/u.test(field.text())) {
    field.refuse("field: only a column's name is supported");
  }
  return {
    query: { partition_column: undefined, metric: measure('age', unquoted(field.text())) },
    passes: comparison('<=', `${interval.number()} ${args.get('datepart').choice(DATE_PARTS)}s`),
  };
}

function notNullProportion(test: DbtTest): TranslatedTest {
  const share = `count(${test.columnSql()}) * 1.0 / nullif(count(*), 0)`;
  const most = test.args.find('at_most') ? sqlOf(test, 'at_most') : '1';
  return wholeTable(`${share} BETWEEN ${sqlOf(test, 'at_least')} AND ${most}`);
}

function notEmptyString({ args, columnSql }: DbtTest): TranslatedTest {
  const trims = args.find('trim_whitespace')?.flag() ?? true;
  const value = trims ? `trim(${columnSql()})` : columnSql();
  return everyRow(`${value} <> ''`);
}

function notAcceptedValues(test: DbtTest): TranslatedTest {
  const metric = measure('distinct_invalid_count', test.column());
  return { query: { metric, invalid_values: listedValues(test, 'values', 'quote') } };
}

export const UTILS_TESTS: TestKinds = {
  'dbt_utils.accepted_range': [['min_value', 'max_value', 'inclusive'], acceptedRange],
  'dbt_utils.at_least_one': [[], ({ columnSql }) => wholeTable(`count(${columnSql()}) > 0`)],
  'dbt_utils.equal_rowcount': [
    ['compare_model'],
    (test) => ({ query: { ...rowCountDifference(test), absolute: true } }),
  ],
  'dbt_utils.expression_is_true': [['expression', 'condition'], expressionIsTrue],
  'dbt_utils.fewer_rows_than': [
    ['compare_model'],
    (test) => ({ query: rowCountDifference(test), passes: comparison('<', '0') }),
  ],
  'dbt_utils.not_accepted_values': [['values', 'quote'], notAcceptedValues],
  'dbt_utils.not_constant': [
    [],
    ({ columnSql }) => wholeTable(`count(DISTINCT ${columnSql()}) <> 1`),
  ],
  'dbt_utils.not_empty_string': [['trim_whitespace'], notEmptyString],
  'dbt_utils.not_null_proportion': [['at_least', 'at_most'], notNullProportion],
  'dbt_utils.recency': [['field', 'datepart', 'interval'], recency],
  'dbt_utils.relationships_where': [
    ['to', 'field', 'from_condition', 'to_condition'],
    relationships,
  ],
  'dbt_utils.unique_combination_of_columns': [
    ['combination_of_columns', 'quote_columns'],
    ({ args }) => uniqueCombination(args.get('combination_of_columns').texts()),
  ],
};
