import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MEASURES } from '#libs/measures';
import { Exact } from '#libs/results';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, numbered, quoted, tableSql } from '../tables.js';
import { CASES, KNOWN_TEXTS, NOW } from './cases.js';

// An engine joins this suite by being listed in ALL_ENGINES.

const DAY = 86_400_000;
const dayOf = (index) =>
  new Date(Date.parse('2025-03-01') + index * DAY).toISOString().slice(0, 10);

const TEXTS = [
  'a',
  'a',
  'A',
  'a ',
  ' a',
  '',
  'N/A',
  null,
  "it's",
  "it's",
  '"',
  'back\\slash',
  '\\',
  'line\nbreak',
  'tab\t',
  ...['é', 'e\u0301', '日本語', '😀', '%', '$1', '{{ ds }}', '--', 'NULL'],
];

/** Each is a group, and a partition, of one table. */
const SHAPES = {
  ordinary: {
    x: [12, -3, 0, 250, 12, null, 7, 99, 12, 7, 1000, -41],
    y: [1, 2, 2, 5, 3, 4, null, 1, 1, 3, 8, 2],
    s: ['a', 'b', 'a', 'ccc', null, '', 'N/A', 'a', 'b', 'dd', 'a', null],
  },
  empty: { x: [], y: [], s: [] },
  nulls: { x: [null, null, null], y: [null, null, null], s: [null, null, null], isTimeless: true },
  single: { x: [5], y: [3], s: ['b'] },
  constant: { x: [7, 7, 7, 7], y: [2, 2, 2, 2], s: ['z', 'z', 'z', 'z'] },
  awkward: { x: TEXTS.map((_, i) => i * i), y: TEXTS.map((_, i) => i % 3), s: TEXTS },
};

const ROWS = Object.entries(SHAPES).flatMap(([shape, { x, y, s, isTimeless }], day) =>
  x.map((_, i) => {
    const at = isTimeless
      ? null
      : new Date(Date.parse(dayOf(day)) + (i + 1) * 1_234_500).toISOString();
    return { x: x[i], y: y[i], s: s[i], at, shape, ds: dayOf(day) };
  }),
);

const rowsOf = (shape) => ROWS.filter((row) => row.shape === shape);

const TYPES = {
  x: 'integer',
  y: 'integer',
  s: 'varchar',
  at: 'timestamptz',
  shape: 'varchar',
  ds: 'date',
};

/**
 * Values for x in other types. `tolerance` is for those that are promised only a double's
 * precision.
 */
const NUMBERS = [
  {
    title: '19-digit integers',
    type: 'bigint',
    values: [
      '9223372036854775807',
      '9223372036854775806',
      '-9223372036854775808',
      '9007199254740993',
      '1',
      null,
    ],
  },
  {
    title: 'decimals',
    type: 'decimal(30, 10)',
    values: [
      '0.1',
      '0.2',
      '0.1',
      '-1.05',
      '100',
      '0',
      '12345678901234567890.0123456789',
      '0.0000000002',
      null,
    ],
  },
  {
    title: 'doubles with exponents',
    type: 'double precision',
    values: ['1.5e-7', '2.5e21', '-9e15', '1e16', '0.25', '0.25', '0', '1200', '2e-20', null],
    tolerance: 1e-12,
  },
  {
    title: 'single-precision floats',
    type: 'real',
    values: ['0.1', '0.1', '-2.5', '1e10', '1500000', '2e-5', '0', null],
    tolerance: 1e-6,
  },
  {
    title: 'text holding numbers',
    type: 'varchar',
    values: ['9', '10', '10', '-1.5', '0.25', '100', '9223372036854775807', null],
    // These take text as it is.
    except: /order|^most_frequent\(\{x\}\)$/,
  },
];

function agrees(result, expected, tolerance) {
  const actual = result.exact_value ?? result.value;
  if (result.status === 'error' || actual === null || expected === null) {
    return result.status !== 'error' && actual === expected;
  }
  return [expected].flat().some((value) => {
    const slack = tolerance ? new Exact(value).abs().times(tolerance).plus(1e-30) : 1e-35;
    return new Exact(actual).minus(value).abs().lte(slack);
  });
}

/**
 * Runs `cases` on a table of `rows`, and lists the results that differ from the values computed for
 * `tested`.
 */
async function disagreements(engine, options) {
  const {
    rows = ROWS,
    cases = CASES,
    tested = () => rows,
    query = {},
    names = {},
    types,
    tolerance,
  } = options;
  const nameOf = (column) => names[column] ?? column;
  const fill = (text) =>
    text
      .replace(/\{\{(\w+)\}\}/g, (_, column) => quoted(nameOf(column)).replaceAll('"', '""'))
      .replace(/\{(\w+)\}/g, (_, column) => quoted(nameOf(column)));
  const columns = Object.entries({ ...TYPES, ...types });
  const { run, clock } = await createWarehouse(
    engine,
    tableSql(
      't',
      Object.fromEntries(columns.map(([column, type]) => [nameOf(column), type])),
      rows.map((row) => columns.map(([column]) => row[column])),
    ) +
      tableSql(
        'known',
        { text: 'varchar' },
        [...KNOWN_TEXTS, 'a', null].map((text) => [text]),
      ),
  );
  clock.set(NOW);
  const checks = cases.map(({ metric, rules = {} }) => {
    const condition = rules.fail_condition && { fail_condition: fill(rules.fail_condition) };
    return check({ metric: fill(metric), ...rules, ...condition, ...query }, { samples: 0 });
  });
  const results = await run(numbered(checks), options.period);
  expect(results).toHaveLength(cases.length * (options.resultsEach ?? 1));

  return results.flatMap((result) => {
    const one = cases[result.name.slice(1)];
    const moment = result.ds ? new Date(Date.parse(result.ds) + DAY).toISOString() : NOW;
    const expected = one.expected(tested(result), moment);
    if (agrees(result, expected, Math.max(one.tolerance ?? 0, tolerance ?? 0))) {
      return [];
    }
    const actual =
      result.status === 'error' ? result.message : (result.exact_value ?? result.value);
    return `${one.metric} ${result.ds ?? ''} ${JSON.stringify(result.group)}: ${actual}, not ${expected}`;
  });
}

it('has a case for every measure', () => {
  const covered = new Set(CASES.map(({ metric }) => /^\w+/.exec(metric)[0]));
  expect([...MEASURES.keys()].filter((name) => !covered.has(name))).toEqual([]);
});

describeAllEngines('every measure on %s', (engine) => {
  const conforms = async (options) => expect(await disagreements(engine, options)).toEqual([]);
  const shapes = Object.keys(SHAPES);
  const byDay = {
    query: { partition_column: 'ds' },
    period: { from: dayOf(0), to: dayOf(shapes.length - 1) },
    resultsEach: shapes.length,
    tested: ({ ds }) => ROWS.filter((row) => row.ds === ds),
  };

  it('is right on a whole table with awkward names', () =>
    conforms({ names: { x: 'order', y: '2nd. Try', s: `a "b", (c's) \\ é`, at: 'Select\n--' } }));

  it('is right on an empty table', () => conforms({ rows: [] }));

  it('is right for each partition', () => conforms(byDay));

  it('is right for each group, with columns named like those of the generated SQL', () =>
    conforms({
      names: { x: 'n', y: 'v0', s: 'v1', at: 'k0', shape: 'm0', ds: 'total' },
      query: { group_by: 'm0' },
      resultsEach: shapes.length - 1,
      tested: ({ group }) => rowsOf(group.m0),
    }));

  it('is right for filtered partitions', () =>
    conforms({
      ...byDay,
      query: { ...byDay.query, filters: 'y = 1 or y = 3' },
      tested: (result) => byDay.tested(result).filter(({ y }) => y === 1 || y === 3),
    }));

  it('is right for groups of shuffled rows with many ties', () => {
    const row = fc.record({
      x: fc.option(fc.integer({ min: -9, max: 9 })),
      y: fc.integer({ min: 0, max: 6 }),
      s: fc.constantFrom(...TEXTS),
      shape: fc.constantFrom('a', 'A'),
    });
    const rows = fc.sample(row, { seed: 20250301, numRuns: 90 }).map((drawn, i) => ({
      ...drawn,
      ds: dayOf(0),
      at: new Date(Date.parse(dayOf(0)) + ((i * 37) % 90) * 1000).toISOString(),
    }));
    const tested = ({ group }) => rows.filter(({ shape }) => shape === group.shape);
    return conforms({ rows, query: { group_by: 'shape' }, resultsEach: 2, tested });
  });

  it.each(NUMBERS)('is right on $title', ({ type, values, tolerance, except }) =>
    conforms({
      rows: values.map((x, index) => ({ ...rowsOf('ordinary')[index], x })),
      types: { x: type },
      cases: CASES.filter(({ metric }) => metric.includes('{x}') && !except?.test(metric)),
      tolerance,
    }),
  );
});
