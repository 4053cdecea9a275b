import { Exact } from '#libs/results';
import * as math from './arithmetic.js';

// A row has a number x, an integer y, a text s and an instant at. A case names them in braces, and
// `expected` gives its value for the rows that are tested: a list where any of several will do.

export const NOW = '2025-04-01T12:00:00Z';
export const KNOWN_TEXTS = ['a', 'b', "it's", 'back\\slash', 'é'];
const PLACEHOLDERS = ['', 'N/A'];

const present = (rows, column) => rows.map((row) => row[column]).filter((value) => value !== null);
const numbers = (rows, column = 'x') => present(rows, column).map((value) => new Exact(value));
const count = (list, test) => list.filter(test).length;
const seconds = (time) => new Exact(Date.parse(time)).div(1000);
const having = (rows, ...columns) =>
  rows.filter((row) => columns.every((column) => row[column] !== null));

const one = (metric, expected, rest = {}) => ({ metric, expected, ...rest });
const rounded = (metric, expected) => one(metric, expected, { tolerance: 1e-9 });

function withShares(stem, args, expected, rest = {}) {
  const share = (rows) => math.ratio(expected(rows), rows.length);
  return [
    one(`${stem}_count${args}`, expected, rest),
    one(`${stem}_fraction${args}`, share, rest),
    one(`${stem}_percent${args}`, (rows) => share(rows)?.times(100) ?? null, rest),
  ];
}

const known = { rules: { valid_values: KNOWN_TEXTS } };
const placeholders = { rules: { missing_values: PLACEHOLDERS } };
const isKnown = (text) => KNOWN_TEXTS.includes(text);
const firstDigit = (x) => x.abs().toExponential()[0];

const ROWS = [
  one('row_count', (rows) => rows.length),
  ...withShares('missing', '({x})', (rows) => count(rows, ({ x }) => x === null)),
  ...withShares(
    'missing',
    '({s})',
    (rows) => count(rows, ({ s }) => s === null || PLACEHOLDERS.includes(s)),
    placeholders,
  ),
  ...withShares('valid', '({s})', (rows) => count(present(rows, 's'), isKnown), known),
  ...withShares('invalid', '({s})', (rows) => count(present(rows, 's'), (s) => !isKnown(s)), known),
  one(
    'invalid_count({x})',
    (rows) => count(numbers(rows), (x) => x.lt(1) || x.gt('9223372036854775806')),
    {
      rules: { valid_min: 1, valid_max: '9223372036854775806' },
    },
  ),
  ...withShares('failed', '', (rows) => count(numbers(rows, 'y'), (y) => y.gt(2)), {
    rules: { fail_condition: '{y} > 2' },
  }),
  ...['0', '1', '2', '9'].flatMap((digit) =>
    withShares('first_digit', `({x}, ${digit})`, (rows) =>
      count(numbers(rows), (x) => firstDigit(x) === digit),
    ),
  ),
  one('sql("sum({{y}} * 2)")', (rows) => math.sum(numbers(rows, 'y'))?.times(2) ?? null),
];

function uniqueness(columns, skip_missing) {
  const hasKey = {
    any: (key) => !key.includes(null),
    all: (key) => key.some((part) => part !== null),
    none: () => 1,
  };
  const keyOf = (row) =>
    columns.map((name) => (name === 'x' && row.x !== null ? new Exact(row.x) : row[name]));
  const sizes = (rows) => [
    ...math.tally(rows.map(keyOf).filter(hasKey[skip_missing]).map(JSON.stringify)).values(),
  ];
  const total = (weigh) => (rows) => sizes(rows).reduce((sum, n) => sum + Number(weigh(n)), 0);
  const distinct = total(() => 1);
  const unique = total((n) => n === 1);
  const args = `(${columns.map((name) => `{${name}}`)})`;
  const rest = { rules: { skip_missing } };
  const repeats = {
    repeated_value: (n) => n > 1,
    repeated_row: (n) => n > 1 && n,
    surplus_row: (n) => n - 1,
  };
  return [
    ...withShares('distinct', args, distinct, rest),
    ...withShares('unique', args, unique, rest),
    ...Object.entries(repeats).flatMap(([stem, weigh]) =>
      withShares(stem, args, total(weigh), rest),
    ),
    ...withShares('approx_distinct', args, distinct, { ...rest, tolerance: 0.05 }),
    one(`unique_over_distinct${args}`, (rows) => math.ratio(unique(rows), distinct(rows)), rest),
  ];
}

const references = { rules: { references: { table: 'known', columns: ['text'] } } };

const KEYS = [
  ...uniqueness(['x'], 'any'),
  ...uniqueness(['s'], 'none'),
  ...uniqueness(['s', 'y'], 'all'),
  ...withShares(
    'distinct_placeholder',
    '({s})',
    (rows) => count(PLACEHOLDERS, (text) => present(rows, 's').includes(text)),
    placeholders,
  ),
  ...withShares('matched', '({s})', (rows) => count(present(rows, 's'), isKnown), references),
  ...withShares(
    'invalid_or_orphan',
    '({s})',
    (rows) => count(present(rows, 's'), (s) => !isKnown(s) || [...s].length > 1),
    { rules: { ...references.rules, valid_max_length: 1 } },
  ),
  ...withShares(
    'distinct_invalid',
    '({s})',
    (rows) => count([...new Set(present(rows, 's'))], (s) => !isKnown(s)),
    known,
  ),
  ...withShares(
    'orphan',
    '({s})',
    (rows) => count(present(rows, 's'), (s) => !isKnown(s)),
    references,
  ),
];

const SUMMARIES = Object.entries({
  min: math.min,
  max: math.max,
  avg: math.mean,
  median: math.median,
});
const summaries = (suffix, quantities) =>
  SUMMARIES.map(([name, summary]) =>
    one(name + suffix, (rows) => summary(quantities(rows).map((quantity) => new Exact(quantity)))),
  );

function modes(values) {
  const counts = math.tally(values);
  return [...counts.keys()].filter((value) => counts.get(value) === Math.max(...counts.values()));
}

const textModes = (rows) => modes(present(rows, 's'));
const numberModes = (rows) => modes(numbers(rows).map(String)).map((x) => new Exact(x));
const pairs = (rows) => ['x', 'y'].map((column) => numbers(having(rows, 'x', 'y'), column));

const STATISTICS = [
  ...summaries('({x})', numbers),
  ...summaries('_length({s})', (rows) => present(rows, 's').map((s) => [...s].length)),
  ...summaries('_integer_digits({x})', (rows) =>
    numbers(rows).map((x) => x.abs().trunc().toFixed().length),
  ),
  ...summaries('_fraction_digits({x})', (rows) => numbers(rows).map((x) => x.decimalPlaces())),
  one('sum({x})', (rows) => math.sum(numbers(rows))),
  one('avg({y})', (rows) => math.mean(numbers(rows, 'y').filter((y) => y.lte(4) && !y.eq(1))), {
    rules: { missing_values: [1], valid_max: 4 },
  }),
  ...[0, 12.5, 50, 90, 100].flatMap((p) => [
    one(`percentile({x}, ${p})`, (rows) => math.percentile(numbers(rows), p)),
    one(`percentile_disc({x}, ${p})`, (rows) => math.percentileDisc(numbers(rows), p)),
  ]),
  ...Object.entries({ '': 1, _pop: 0 }).flatMap(([suffix, lost]) => [
    rounded(`variance${suffix}({x})`, (rows) => math.variance(numbers(rows), lost)),
    rounded(`stddev${suffix}({x})`, (rows) => math.variance(numbers(rows), lost)?.sqrt() ?? null),
  ]),
  ...withShares('above_mean', '({x})', (rows) =>
    count(numbers(rows), (x) => x.gt(math.mean(numbers(rows)))),
  ),
  one('most_frequent({x})', (rows) => (numberModes(rows).length > 0 ? numberModes(rows) : null)),
  one('most_frequent({x}) + 0', (rows) => math.min(numberModes(rows))),
  ...withShares('most_frequent', '({s})', (rows) =>
    Math.max(0, ...math.tally(present(rows, 's')).values()),
  ),
  one('most_frequent_valid_count({s})', (rows) => count(textModes(rows), isKnown), known),
  one(
    'most_frequent_valid_share({s})',
    (rows) => math.ratio(count(textModes(rows), isKnown), textModes(rows).length),
    known,
  ),
  ...['pearson', 'spearman', 'kendall'].map((method) =>
    rounded(`correlation({x}, {y}, ${method})`, (rows) => math[method](...pairs(rows))),
  ),
  rounded('correlation({s}, {y}, cramer)', (rows) =>
    math.cramer(...['s', 'y'].map((column) => present(having(rows, 's', 'y'), column))),
  ),
];

function ordering(direction) {
  const sign = direction.endsWith('descending') ? -1 : 1;
  const least = direction.startsWith('strictly') ? 1 : 0;
  const series = (rows) =>
    numbers(having(rows, 'x', 'at').sort((a, b) => Date.parse(a.at) - Date.parse(b.at)));
  const breaks = (rows) =>
    count(series(rows), (x, i, xs) => i > 0 && x.cmp(xs[i - 1]) * sign < least);
  const args = `({x}, {at}, ${direction})`;
  return [
    ...withShares('out_of_order', args, breaks),
    one(`is_ordered${args}`, (rows) =>
      series(rows).length > 0 ? Number(breaks(rows) === 0) : null,
    ),
  ];
}

const isFrozen = (values) =>
  values.length > 0 ? Number(new Set(values.map(String)).size === 1) : null;

const TIME = [
  one('freshness({at})', (rows, moment) =>
    math.min(
      present(rows, 'at')
        .map((at) => seconds(moment).minus(seconds(at)))
        .filter((age) => age.gte(0)),
    ),
  ),
  one('age({at})', (rows, moment) =>
    math.min(present(rows, 'at').map((at) => seconds(moment).minus(seconds(at)))),
  ),
  one('age({at}, day_start, 2025-03-02T00:00:00Z)', (rows) =>
    math.min(present(rows, 'at').map((at) => seconds('2025-03-02T00:00:00Z').minus(seconds(at)))),
  ),
  one('min({at})', (rows) => math.min(present(rows, 'at').map(seconds))),
  one('max({at})', (rows) => math.max(present(rows, 'at').map(seconds))),
  rounded('trend({x}, {y})', (rows) => math.slope(...pairs(rows))),
  one(
    'trend({y}, {at})',
    (rows) =>
      math.slope(
        numbers(having(rows, 'y', 'at'), 'y'),
        present(having(rows, 'y', 'at'), 'at').map(seconds),
      ),
    { tolerance: 1e-6 },
  ),
  one('is_frozen({x})', (rows) => isFrozen(numbers(rows))),
  one('is_frozen({s})', (rows) => isFrozen(present(rows, 's'))),
  ...['ascending', 'strictly_descending'].flatMap(ordering),
];

export const CASES = [...ROWS, ...KEYS, ...STATISTICS, ...TIME];
