import type { Mapping } from '#libs/yaml-file';
import { boundRules } from '../bounds.js';
import type { Entry } from '../entry.js';
import { measure, sqlName, sqlValue } from '../native.js';
import type { Expectation, Expectations, TranslatedExpectation } from './expectation.js';

/** The values of `ignore_row_if`, by meaning. The first meaning is the default. */
const IF_ALL_MISSING = ['both_values_are_missing', 'all_values_are_missing'];
const IF_ANY_MISSING = ['either_value_is_missing', 'any_value_is_missing'];
const NEVER = ['neither', 'never'];

/** NULLs are neither expected nor unexpected, and do not count towards `mostly`. */
function ofPresent(
  expectation: Expectation,
  name: string,
  rules: Mapping = {},
): TranslatedExpectation {
  const { column } = expectation;
  const present = `(row_count - ${measure('missing_count', column)})`;
  return expectation.unexpected(
    { ...expectation.rows(), ...rules },
    measure(name, column),
    present,
  );
}

const countInvalid = (expectation: Expectation, rules: Mapping): TranslatedExpectation =>
  ofPresent(expectation, 'invalid_count', rules);

/** The regex that matches what an SQL LIKE pattern does. */
function likeRegex(pattern: Entry): string {
  const pieces: Record<string, string> = { '%': '.*', _: '.' };
  const escape = (character: string): string => character.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  // A piece is one character, or a backslash and the character that it escapes.
  const toRegex = (piece: string): string =>
    pieces[piece] ?? escape(piece.replace(/^\\(?=.)/su, ''));
  return `^${pattern.verbatim().replace(/\\?./gsu, toRegex)}$`;
}

const anyOf = (regexes: readonly string[]): string =>
  regexes.map((regex) => `(?:${regex})`).join('|');
const regexOf = (item: Entry): string => item.verbatim();

function matchingList(
  expectation: Expectation,
  regexes: string[],
): TranslatedExpectation | TranslatedExpectation[] {
  const matchOn = expectation.find('match_on');
  if (matchOn?.choice(['any', 'all']) !== 'all') {
    return countInvalid(expectation, { valid_regex: anyOf(regexes) });
  }
  // One regex cannot say "all" without a look-ahead, and separate checks could each stay within
  // `mostly`.
  if (Number(expectation.find('mostly')?.number() ?? 1) < 1) {
    matchOn.refuse('match_on "all" is not supported together with mostly');
  }
  return regexes.map((regex) => ({
    ...countInvalid(expectation, { valid_regex: regex }),
    detail: regex,
  }));
}

/** The rows that an expectation about several columns tests. */
function keptRows(expectation: Expectation, columns: readonly string[]): Mapping {
  const written = expectation.find('ignore_row_if');
  const ignored = written?.choice([...IF_ALL_MISSING, ...IF_ANY_MISSING, ...NEVER]);
  if (ignored !== undefined && NEVER.includes(ignored)) {
    return expectation.rows();
  }
  const needsAll = ignored !== undefined && IF_ANY_MISSING.includes(ignored);
  const present = columns.map((column) => `${sqlName(column)} IS NOT NULL`);
  return expectation.rows(present.join(needsAll ? ' AND ' : ' OR '));
}

function rowsWhere(
  expectation: Expectation,
  columns: string[],
  isUnexpected: (names: string[]) => string,
): TranslatedExpectation {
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

function uniqueWithinRecord(expectation: Expectation): TranslatedExpectation {
  return rowsWhere(expectation, listOf(expectation), (names) =>
    names
      .flatMap((a, index) => names.slice(index + 1).map((b) => `${a} IS NOT DISTINCT FROM ${b}`))
      .join(' OR '),
  );
}

function pairsInSet(expectation: Expectation): TranslatedExpectation {
  return rowsWhere(expectation, pairOf(expectation), (names) => {
    const equals = (item: Entry, index: number): string =>
      item.value === null ? `${names[index]} IS NULL` : `${names[index]} = ${sqlValue(item)}`;
    const pairs = expectation.get('value_pairs_set').items();
    const tests = pairs.map((pair) => pair.items().map(equals).join(' AND '));
    return `(${tests.join(' OR ') || 'FALSE'}) IS NOT TRUE`;
  });
}

function between(expectation: Expectation): TranslatedExpectation {
  const bounds = expectation.bounds();
  if (!bounds.min && !bounds.max) {
    expectation.kwargs.refuse('min_value or max_value is required');
  }
  return countInvalid(expectation, boundRules(bounds));
}

function lengthsBetween(expectation: Expectation): TranslatedExpectation {
  const { min, max, excludesMin, excludesMax } = expectation.bounds();
  const moved = (bound: Entry | undefined, by: number): Entry | undefined =>
    bound?.with(Number(bound.number()) + by);
  return countInvalid(expectation, {
    valid_min_length: moved(min, excludesMin ? 1 : 0),
    valid_max_length: moved(max, excludesMax ? -1 : 0),
  });
}

export const ROW_EXPECTATIONS: Expectations = {
  column_values_to_not_be_null: (expectation) =>
    expectation.unexpected(
      expectation.rows(),
      measure('missing_count', expectation.column),
      'row_count',
    ),
  column_values_to_be_null: (expectation) =>
    expectation.unexpected(
      expectation.rows(),
      measure('valid_count', expectation.column),
      'row_count',
    ),
  column_values_to_be_unique: (expectation) => ofPresent(expectation, 'repeated_row_count'),
  column_values_to_be_in_set: (expectation) =>
    countInvalid(expectation, { valid_values: expectation.get('value_set') }),
  column_values_to_not_be_in_set: (expectation) =>
    countInvalid(expectation, { invalid_values: expectation.get('value_set') }),
  column_values_to_be_between: between,
  column_value_lengths_to_be_between: lengthsBetween,
  column_value_lengths_to_equal: (expectation) =>
    countInvalid(expectation, { valid_length: expectation.get('value') }),
  column_values_to_match_regex: (expectation) =>
    countInvalid(expectation, { valid_regex: expectation.get('regex') }),
  column_values_to_not_match_regex: (expectation) =>
    countInvalid(expectation, { invalid_regex: expectation.get('regex') }),
  column_values_to_match_regex_list: (expectation) =>
    matchingList(expectation, expectation.get('regex_list').items().map(regexOf)),
  column_values_to_not_match_regex_list: (expectation) =>
    countInvalid(expectation, {
      invalid_regex: anyOf(expectation.get('regex_list').items().map(regexOf)),
    }),
  column_values_to_match_like_pattern: (expectation) =>
    countInvalid(expectation, { valid_regex: likeRegex(expectation.get('like_pattern')) }),
  column_values_to_not_match_like_pattern: (expectation) =>
    countInvalid(expectation, { invalid_regex: likeRegex(expectation.get('like_pattern')) }),
  column_values_to_match_like_pattern_list: (expectation) =>
    matchingList(expectation, expectation.get('like_pattern_list').items().map(likeRegex)),
  column_values_to_not_match_like_pattern_list: (expectation) =>
    countInvalid(expectation, {
      invalid_regex: anyOf(expectation.get('like_pattern_list').items().map(likeRegex)),
    }),
  column_pair_values_to_be_equal: (expectation) =>
    rowsWhere(expectation, pairOf(expectation), ([a, b]) => `(${a} = ${b}) IS NOT TRUE`),
  column_pair_values_a_to_be_greater_than_b: (expectation) =>
    rowsWhere(
      expectation,
      pairOf(expectation),
      ([a, b]) => `${a} ${expectation.find('or_equal')?.flag() ? '<' : '<='} ${b}`,
    ),
  column_pair_values_to_be_in_set: pairsInSet,
  multicolumn_sum_to_equal: (expectation) =>
    rowsWhere(
      expectation,
      listOf(expectation),
      (names) => `${names.join(' + ')} <> ${expectation.get('sum_total').number()}`,
    ),
  select_column_values_to_be_unique_within_record: uniqueWithinRecord,
  multicolumn_values_to_be_unique: uniqueWithinRecord,
  compound_columns_to_be_unique: (expectation) =>
    expectation.unexpected(
      { ...keptRows(expectation, listOf(expectation)), skip_missing: 'none' },
      measure('repeated_row_count', ...listOf(expectation)),
      'row_count',
    ),
};
