import { Exact, parseExact } from '#libs/results';
import type { Entry } from '../entry.js';
import { measure, sqlName, sqlValue } from '../native.js';
import { comparison, ZERO } from '../value-range.js';
import type { Expectation, Expectations, TranslatedExpectation } from './expectation.js';

const inRange = (expectation: Expectation, metric: string): TranslatedExpectation => ({
  query: { ...expectation.rows(), metric },
  passes: expectation.range(),
});

const statistic =
  (name: string) =>
  (expectation: Expectation): TranslatedExpectation =>
    inRange(expectation, measure(name, expectation.column));

/**
 * Bounds a minimum or maximum. Bounds that are dates are compared in SQL, which gives 1 for true.
 */
function extreme(name: 'min' | 'max', expectation: Expectation): TranslatedExpectation {
  const { min, max, excludesMin, excludesMax } = expectation.bounds();
  if ([min, max].every((bound) => !bound || parseExact(bound.text()))) {
    return statistic(name)(expectation);
  }
  const value = `${name}(${sqlName(expectation.column)})`;
  const tests = [
    min && `${value} ${excludesMin ? '>' : '>='} ${sqlValue(min)}`,
    max && `${value} ${excludesMax ? '<' : '<='} ${sqlValue(max)}`,
  ];
  return {
    query: { ...expectation.rows(), metric: measure('sql', tests.filter(Boolean).join(' AND ')) },
    passes: 'true',
  };
}

function quantiles(expectation: Expectation): TranslatedExpectation[] {
  const given = expectation.get('quantile_ranges').allow(['quantiles', 'value_ranges']);
  const fractions = given.get('quantiles').items();
  const ranges = given.get('value_ranges').items();
  if (fractions.length !== ranges.length) {
    given.refuse('quantiles and value_ranges must be equally long');
  }
  // This argument permits an estimate, which the exact value satisfies.
  expectation.accept('allow_relative_error');
  return fractions.map((fraction, index) => {
    const [min, max] = (ranges[index]?.items() ?? []).map((end) =>
      end.value === null ? undefined : end,
    );
    const metric = measure(
      'percentile_disc',
      expectation.column,
      new Exact(fraction.number()).times(100).toFixed(),
    );
    return {
      query: { ...expectation.rows(), metric },
      passes: expectation.range({ min, max }),
      detail: fraction.text(),
    };
  });
}

const setOf = (expectation: Expectation): Entry[] =>
  expectation
    .get('value_set')
    .items()
    .filter(({ value }) => value !== null);

/** A metric for how many values of the set the column lacks. */
function absentCount(expectation: Expectation): string {
  const values = [...new Set(setOf(expectation).map(sqlValue))];
  const name = sqlName(expectation.column);
  const isListed = values.length > 0 ? `${name} IN (${values.join(', ')})` : 'FALSE';
  return `${values.length} - ${measure('sql', `count(DISTINCT CASE WHEN ${isListed} THEN ${name} END)`)}`;
}

/** Counts the distinct values that the set lacks. `addend` is appended to that metric. */
function valuesOutsideSet(expectation: Expectation, addend = ''): TranslatedExpectation {
  const metric = measure('distinct_invalid_count', expectation.column) + addend;
  return {
    query: { ...expectation.rows(), metric, valid_values: setOf(expectation) },
    passes: ZERO,
  };
}

/** Without `ties_okay`, there must be one most common value. */
function mostCommon(expectation: Expectation): TranslatedExpectation {
  const { column } = expectation;
  const query = { ...expectation.rows(), valid_values: setOf(expectation) };
  const listed = measure('most_frequent_valid_count', column);
  if (expectation.find('ties_okay')?.flag()) {
    return { query: { ...query, metric: listed }, passes: comparison('>=', '1') };
  }
  const tied = `${listed} / ${measure('most_frequent_valid_share', column)}`;
  return { query: { ...query, metric: tied, if_null: 0 }, passes: comparison('=', '1') };
}

export const AGGREGATE_EXPECTATIONS: Expectations = {
  column_min_to_be_between: (expectation) => extreme('min', expectation),
  column_max_to_be_between: (expectation) => extreme('max', expectation),
  column_mean_to_be_between: statistic('avg'),
  column_median_to_be_between: statistic('median'),
  column_stdev_to_be_between: statistic('stddev'),
  column_sum_to_be_between: statistic('sum'),
  column_unique_value_count_to_be_between: statistic('distinct_count'),
  column_proportion_of_non_null_values_to_be_between: statistic('valid_fraction'),
  column_proportion_of_unique_values_to_be_between: (expectation) => {
    const { query, passes } = inRange(
      expectation,
      `${measure('distinct_count', expectation.column)} / ${measure('valid_count', expectation.column)}`,
    );
    return { query: { ...query, if_null: 0 }, passes };
  },
  column_quantile_values_to_be_between: quantiles,
  // Profilers write `value_set: null`, which allows any value.
  column_distinct_values_to_be_in_set: (expectation) =>
    expectation.kwargs.child('value_set')?.value === null
      ? { query: { ...expectation.rows(), metric: measure('distinct_count', expectation.column) } }
      : valuesOutsideSet(expectation),
  column_distinct_values_to_contain_set: (expectation) => ({
    query: { ...expectation.rows(), metric: absentCount(expectation) },
    passes: ZERO,
  }),
  column_distinct_values_to_equal_set: (expectation) =>
    valuesOutsideSet(expectation, ` + ${absentCount(expectation)}`),
  column_most_common_value_to_be_in_set: mostCommon,
};
