import { isNumeric, standardDialect } from '#libs/sql';
import { counted } from '#libs/text';
import { median, roundedOut, sum } from '../figures.js';
import { metricOf } from '../names.js';
import { type ColumnProfile, missingRules, type Profile } from '../profile/profile.js';
import type { ValueCount } from '../profile/values.js';
import type { Keys } from '../suggestion.js';
import { atMostPercent, type Candidate, noneOf, UNLESS_EMPTY } from './candidate.js';

/** A list may be long only if its values are short, as codes are. */
const LONGEST_LIST = 1500;
const LONGEST_VALUE = 60;
const SHORT_LIST = 20;
/** A list that lets more than this percentage through is not the column's set of values. */
const MAX_TOLERATED = 3;
/**
 * By chance alone, a value with this many rows in a partition on average is absent from one in
 * 20,000.
 */
const RELIABLE_ROWS = 10;
/** Of a long list, the values that make up this share of the rows are enough to watch. */
const WATCHED_SHARE = 0.9;

/** Filters are standard SQL, which the engine writes anew for its dialect. */
const quoting = standardDialect();

/** Private-use characters do not survive loading a check file. */
function isListable(values: readonly ValueCount[]): boolean {
  const lengths = values.map(({ value }) => value.length + 2);
  return (
    sum(lengths) <= LONGEST_LIST &&
    values.every(({ value }) => value.length <= LONGEST_VALUE && !/[\0\p{Co}]/u.test(value))
  );
}

function sorted(values: readonly ValueCount[], column: ColumnProfile): string[] {
  const texts = values.map(({ value }) => value);
  return isNumeric(column) ? texts.sort((a, b) => Number(a) - Number(b)) : texts.sort();
}

function knownValues(
  { name, window, sizes }: Profile,
  column: ColumnProfile,
  values: ValueCount[],
): Candidate[] {
  if (column.isPrivate || column.family === 'boolean' || !isListable(values)) {
    return [];
  }
  const valid_values = sorted(values, column).map((text) =>
    isNumeric(column) && String(Number(text)) === text ? Number(text) : text,
  );
  const rules: Keys = {
    valid_values,
    ...(column.values?.length !== values.length && missingRules(column)),
  };
  // A list always fits the rows that it was made from. Values that first came after a third of the
  // window show that more will come.
  const endOfFirstThird = window ? window.span.first + window.counts.length / 3 : Infinity;
  const late = values.filter(({ first, rows }) => first > endOfFirstThird || rows === 1);
  const candidate = {
    name: `${name}.${column.name} has only known values`,
    topic: 'categories',
    restricts: column.name,
  } as const;
  if (late.length === 0) {
    return [
      {
        ...candidate,
        variants: [noneOf({ metric: metricOf('invalid_count', column.name), ...rules })],
      },
    ];
  }

  const limit = roundedOut(
    Math.max(0.1, (200 * sum(late.map(({ most }) => most))) / median(sizes)),
  );
  if (limit > MAX_TOLERATED) {
    return [];
  }
  return [
    {
      ...candidate,
      name: `${name}.${column.name} seldom has an unknown value`,
      remark: `${counted(late.length, 'value')} appeared late or only once, so a few new ones are allowed.`,
      variants: [
        atMostPercent(limit, { metric: metricOf('invalid_percent', column.name), ...rules }),
      ],
    },
  ];
}

function usualValues(
  { name, sizes }: Profile,
  column: ColumnProfile,
  values: ValueCount[],
): Candidate[] {
  const total = sum(values.map(({ rows }) => rows));
  const reliable = values.filter(
    ({ rows, partitions, fewest }) =>
      partitions === sizes.length && rows >= RELIABLE_ROWS * partitions && fewest > 1,
  );
  const watched = reliable.filter(
    (_, index) =>
      index < SHORT_LIST ||
      sum(reliable.slice(0, index).map(({ rows }) => rows)) < total * WATCHED_SHARE,
  );
  if (watched.length < 2) {
    return [];
  }

  const query: Keys = { metric: metricOf('distinct_count', column.name) };
  // Without a filter, a rare value could stand in for the lost one.
  if (watched.length !== column.values?.length) {
    // In a filter, braces would be read as a variable.
    const hasBraces = [column.name, ...watched.map(({ value }) => value)].some((text) =>
      text.includes('{{'),
    );
    if (column.isPrivate || hasBraces || !isListable(watched)) {
      return [];
    }
    const literals = sorted(watched, column).map((text) =>
      isNumeric(column) ? text : quoting.text(text),
    );
    query.filters = [`${quoting.identifier(column.name)} IN (${literals.join(', ')})`];
  }
  return [
    {
      name: `${name}.${column.name} loses none of its ${'filters' in query ? 'common ' : ''}values`,
      topic: 'categories',
      variants: [{ query, condition: { min: watched.length }, ...UNLESS_EMPTY }],
    },
  ];
}

/** Checks that a category gains no value, and loses none. */
export function proposeCategories(table: Profile, column: ColumnProfile): Candidate[] {
  const values = column.values?.filter(({ value }) => value !== '') ?? [];
  return values.length > 0
    ? [...knownValues(table, column, values), ...usualValues(table, column, values)]
    : [];
}
