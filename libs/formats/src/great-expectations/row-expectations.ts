import type { Mapping } from '#libs/yaml-file';
import { boundRules } from '../bounds.js';
import type { Entry } from '../entry.js';
import { measure, sqlName, sqlValue } from '../native.js';
import type { Expectation, Expectations, Measured } from './expectation.js';

/** NULLs are neither expected nor unexpected, and do not count towards `mostly`. */
function ofPresent(expectation: Expectation, name: string, rules: Mapping = {}): Measured {
  const { column } = expectation;
  const present = `(row_count - ${measure('missing_count', column)})`;
  return expectation.unexpected(
    { ...expectation.rows(), ...rules },
    measure(name, column),
    present,
  );
}

const obeying = (expectation: Expectation, rules: Mapping): Measured =>
  ofPresent(expectation, 'invalid_count', rules);

function likeRegex(pattern: Entry): string {
  const pieces: Record<string, string> = { '%': '.*', _: '.' };
  const escape = (character: string): string => character.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  const written = pattern.verbatim();
  return `^${written.replace(/\\?./gsu, (piece) => pieces[piece] ?? escape(piece.replace(/^\\(?=.)/su, '')))}$`;
}

const anyOf = (regexes: readonly string[]): string =>
  regexes.map((regex) => `(?:${regex})`).join('|');
const regexOf = (item: Entry): string => item.verbatim();

function matchingList(expectation: Expectation, regexes: string[]): Measured | Measured[] {
  const matchOn = expectation.find('match_on');
  if (matchOn?.choice(['any', 'all']) !== 'all') {
    return obeying(expectation, { valid_regex: anyOf(regexes) });
  }
  // One regex cannot say "all" without a look-ahead, and separate checks could each stay within
  // `mostly`.
  if (Number(expectation.find('mostly')?.number() ?? 1) < 1) {
    matchOn.refuse('match_on "all" is not supported together with mostly');
  }
  return regexes.map((regex) => ({
    ...obeying(expectation, { valid_regex: regex }),
    detail: regex,
  }));
}

/** The rows that an expectation about several columns tests. */
function keptRows(expectation: Expectation, columns: readonly string[]): Mapping {
  const choices = [
    'both_values_are_missing',
    'all_values_are_missing',
    'either_value_is_missing',
    'any_value_is_missing',
    'neither',
    'never',
  ];
  const ignored = expectation.find('ignore_row_if')?.choice(choices) ?? 'all';
  if (ignored.startsWith('ne')) {
    return expectation.rows();
  }
  return expectation.rows(
    columns
      .map((column) => `${sqlName(column)} IS NOT NULL`)
      .join(/^(both|all)/.test(ignored) ? ' OR ' : ' AND '),
  );
}

function rowsWhere(
  expectation: Expectation,
  columns: string[],
  isUnexpected: (names: string[]) => string,
): Measured {
  const query = {
    ...keptRows(expectation, columns),
    fail_condition: isUnexpected(columns.map(sqlName)),
  };
  return expectation.unexpected(query, 'failed_count', 'row_count');
}

const pairOf = (expectation: Expectation): string[] => [
  expectation.get('column_A').text(),
  expectation.get('column_B').text(),
];
const listOf = (expectation: Expectation): string[] => expectation.get('column_list').texts();

function uniqueWithinRecord(expectation: Expectation): Measured {
  return rowsWhere(expectation, listOf(expectation), (names) =>
    names
      .flatMap((a, index) => names.slice(index + 1).map((b) => `${a} IS NOT DISTINCT FROM ${b}`))
      .join(' OR '),
  );
}

function between(expectation: Expectation): Measured {
  const bounds = expectation.bounds();
  if (!bounds.min && !bounds.max) {
    expectation.kwargs.refuse('min_value or max_value is required');
  }
  return obeying(expectation, boundRules(bounds));
}

function lengthsBetween(expectation: Expectation): Measured {
  const { min, max, excludesMin, excludesMax } = expectation.bounds();
  const moved = (bound: Entry | undefined, by: number): Entry | undefined =>
    bound?.with(Number(bound.number()) + by);
  return obeying(expectation, {
    valid_min_length: moved(min, excludesMin ? 1 : 0),
    valid_max_length: moved(max, excludesMax ? -1 : 0),
  });
}

export const ROW_EXPECTATIONS: Expectations = {
  column_values_to_not_be_null: (e) =>
    e.unexpected(e.rows(), measure('missing_count', e.column), 'row_count'),
  column_values_to_be_null: (e) =>
    e.unexpected(e.rows(), measure('valid_count', e.column), 'row_count'),
  column_values_to_be_unique: (e) => ofPresent(e, 'repeated_row_count'),
  column_values_to_be_in_set: (e) => obeying(e, { valid_values: e.get('value_set') }),
  column_values_to_not_be_in_set: (e) => obeying(e, { invalid_values: e.get('value_set') }),
  column_values_to_be_between: between,
  column_value_lengths_to_be_between: lengthsBetween,
  column_value_lengths_to_equal: (e) => obeying(e, { valid_length: e.get('value') }),
  column_values_to_match_regex: (e) => obeying(e, { valid_regex: e.get('regex') }),
  column_values_to_not_match_regex: (e) => obeying(e, { invalid_regex: e.get('regex') }),
  column_values_to_match_regex_list: (e) =>
    matchingList(e, e.get('regex_list').items().map(regexOf)),
  column_values_to_not_match_regex_list: (e) =>
    obeying(e, { invalid_regex: anyOf(e.get('regex_list').items().map(regexOf)) }),
  column_values_to_match_like_pattern: (e) =>
    obeying(e, { valid_regex: likeRegex(e.get('like_pattern')) }),
  column_values_to_not_match_like_pattern: (e) =>
    obeying(e, { invalid_regex: likeRegex(e.get('like_pattern')) }),
  column_values_to_match_like_pattern_list: (e) =>
    matchingList(e, e.get('like_pattern_list').items().map(likeRegex)),
  column_values_to_not_match_like_pattern_list: (e) =>
    obeying(e, { invalid_regex: anyOf(e.get('like_pattern_list').items().map(likeRegex)) }),
  column_pair_values_to_be_equal: (e) =>
    rowsWhere(e, pairOf(e), ([a, b]) => `(${a} = ${b}) IS NOT TRUE`),
  column_pair_values_a_to_be_greater_than_b: (e) =>
    rowsWhere(e, pairOf(e), ([a, b]) => `${a} ${e.find('or_equal')?.flag() ? '<' : '<='} ${b}`),
  column_pair_values_to_be_in_set: (e) =>
    rowsWhere(e, pairOf(e), (names) => {
      const isPair = (pair: Entry): string =>
        pair
          .items()
          .map(
            (item, index) =>
              `${names[index]} ${item.value === null ? 'IS NULL' : `= ${sqlValue(item)}`}`,
          )
          .join(' AND ');
      return `(${e.get('value_pairs_set').items().map(isPair).join(' OR ') || 'FALSE'}) IS NOT TRUE`;
    }),
  multicolumn_sum_to_equal: (e) =>
    rowsWhere(e, listOf(e), (names) => `${names.join(' + ')} <> ${e.get('sum_total').number()}`),
  select_column_values_to_be_unique_within_record: uniqueWithinRecord,
  multicolumn_values_to_be_unique: uniqueWithinRecord,
  compound_columns_to_be_unique: (e) =>
    e.unexpected(
      { ...keptRows(e, listOf(e)), skip_missing: 'none' },
      measure('repeated_row_count', ...listOf(e)),
      'row_count',
    ),
};
