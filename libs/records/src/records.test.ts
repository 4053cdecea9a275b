import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  DataQualityError,
  defineSchema,
  parseJson,
  sift,
  stringifyJson,
  timeReader,
} from './index.js';

const PRICES = {
  columns: { ticker: { type: 'text', required: true }, date: 'date', close: 'number' },
  unique_key: ['ticker', 'date'],
  analysis_date_column: 'date',
};
const prices = (more = {}) => defineSchema({ ...PRICES, ...more });
const reasons = ({ rejected }) =>
  rejected.map(({ violations }) => violations.map(({ message }) => message).join('; '));

describe('sifting', () => {
  const RECORDS = [
    { note: 'first', close: '1.5', date: '2025-03-02', ticker: 'A' },
    { ticker: 'B', close: 'n/a', date: '2025-03-01' },
    { Ticker: 7, close: 2 },
    { ticker: 'A', date: '2025-03-02', close: 3 },
    { date: '2025-03-01', close: 1 },
  ];

  it('casts, fills, orders, keeps the last duplicate and sorts', async () => {
    const sifted = await sift(prices(), [
      ...RECORDS,
      { note: 'x', close: '4', date: '20250228', ticker: 'C' },
    ]);
    expect(sifted.valid.map(stringifyJson)).toEqual([
      '{"ticker":"C","date":"2025-02-28","close":4,"note":"x"}',
      '{"ticker":"B","date":"2025-03-01","close":null}',
      '{"ticker":"A","date":"2025-03-02","close":3}',
      '{"ticker":"7","date":null,"close":2}',
    ]);
    expect(sifted.rejected).toMatchObject([{ position: 5, record: RECORDS[4] }]);
    expect(sifted.counters).toEqual({
      input: 6,
      valid: 4,
      rejected: 1,
      deduplicated: 1,
      cells_filled: 2,
      casts_failed: 1,
      extra_cells: 2,
      violations: { 'ticker: required': 1 },
      casts_failed_in: { close: 1 },
    });
  });

  it('refuses in strict mode what it would mend', async () => {
    const sifted = await sift(prices({ mode: 'strict' }), RECORDS);
    expect(reasons(sifted)).toEqual([
      'note is not in the schema',
      'close is not a number',
      'date is absent',
      'ticker is absent',
    ]);
  });

  it('stops at the first violation if told to', async () => {
    const stopped = await sift(prices({ on_violation: 'stop' }), RECORDS).catch((error) => error);
    expect(stopped).toBeInstanceOf(DataQualityError);
    expect(stopped).toMatchObject({ rule: 'ticker: required', finding: { position: 5 } });
  });

  it('accounts for every record, whatever it is', async () => {
    const cell = fc.oneof(
      fc.constantFrom('A', '2025-03-01', '2025-03-02', 1, -1),
      fc.jsonValue({ maxDepth: 1 }),
    );
    const record = fc.oneof(
      fc.record({ ticker: cell, date: cell, close: cell }, { requiredKeys: [] }),
      fc.jsonValue(),
    );
    const property = fc.asyncProperty(fc.array(record, { maxLength: 40 }), async (records) => {
      const { valid, rejected, counters } = await sift(
        prices({ rules: ['no_negative_values'] }),
        records,
      );
      expect([valid.length, rejected.length]).toEqual([counters.valid, counters.rejected]);
      expect(valid.length + rejected.length + counters.deduplicated).toBe(records.length);
      expect((await sift(prices(), valid)).valid).toEqual(valid);
    });
    await fc.assert(property, { seed: 8, numRuns: 100 });
  });

  it.each([
    ['every_time', [1, 2, 3]],
    [{ mode: 'first_k', k: 2 }, [1, 2]],
    [{ mode: 'only_if', when: 'close > 100' }, [2]],
  ])('alerts in the mode %j', async (alerts, expected) => {
    const heard = [];
    await sift(prices({ alerts }), [{ close: 1 }, { close: 500 }, {}], {
      onAlert: ({ position }) => heard.push(position),
    });
    expect(heard).toEqual(expected);
  });

  it('takes rules and assessments as functions', async () => {
    const sifted = await sift(prices(), RECORDS, {
      rules: [{ name: 'letters', check: ({ ticker }) => ticker !== '7' || 'a ticker has letters' }],
      batchRules: [{ name: 'enough', validate: (all) => (all.length < 3 ? ['too few'] : []) }],
      assessments: [
        { name: 'count', measure: (all) => all.length, mustBe: '(1, 2]' },
        {
          name: 'tickers',
          measure: (all) => all.map(({ ticker }) => ticker),
          mustBe: (all) => all.includes('Z'),
        },
        { name: 'nothing', measure: () => null, mustBe: '< 5' },
      ],
    });
    expect(sifted.counters.violations).toMatchObject({ letters: 1, enough: 1 });
    expect(sifted.assessments.map(({ passed }) => passed)).toEqual([true, false, false]);
    await expect(
      sift(prices(), RECORDS, { rules: [{ name: 'slow', check: async () => false }] }),
    ).rejects.toThrow('at once');
  });
});

it.each([
  ['integer', ['5', 5.0, ' -3 ', '1e3', 1.5, true, ''], [5, 5, -3, 1000, null, null, null]],
  ['number', ['1,5', '0x10', NaN, '.5', [1]], [null, null, null, 0.5, null]],
  ['number', ['(1.5)', '1.5-', '\u22121.5', '(-1)'], [-1.5, -1.5, -1.5, null]],
  ['boolean', ['Yes', 0, 'maybe'], [true, false, null]],
  [
    'date',
    ['2024-02-29', '2025-02-29', '01/02/2025', '2025-03-01T23:00:00-05:00', 5],
    ['2024-02-29', null, null, '2025-03-02', null],
  ],
  [
    'timestamp',
    ['2025-03-01 12:00:00.123456+01', 1.5, 1_740_830_405_000],
    ['2025-03-01T11:00:00.123456Z', '1970-01-01T00:00:01.500Z', null],
  ],
  [
    'date',
    ['31.01.2025', '31 Jan 2025', 'January 31, 2025', '31 Foo 2025'],
    ['2025-01-31', '2025-01-31', '2025-01-31', null],
  ],
  [{ type: 'date', time_format: 'DD.MM.YYYY' }, ['1.2.2025', '31.04.2025'], ['2025-02-01', null]],
])('casts to %j', async (x, given, expected) => {
  const { valid } = await sift(
    defineSchema({ columns: { x } }),
    given.map((value) => ({ x: value })),
  );
  expect(valid.map((record) => record.x)).toEqual(expected);
});

it.each([
  ['a + b = 0.3', { a: 0.1, b: 0.2 }, true],
  ['a * 2 > b or s is null', { a: 1, b: 2, s: 'x' }, false],
  ['a > b', { a: 1 }, true],
  ['a != null', {}, false],
  ["s not in ('x', 'y') and not a between 1 and 2", { s: 'z', a: 2 }, false],
  ["d >= '2025-03-01' and length(upper(s)) = 1", { d: '2025-02-28', s: 'x' }, false],
  ['coalesce(a, -1) >= abs(b)', { b: 0 }, false],
])('judges the rule %s', async (must, record, holds) => {
  const schema = defineSchema({
    columns: { a: 'number', b: 'number', s: 'text', d: 'date' },
    rules: [must],
  });
  expect((await sift(schema, [record])).counters.valid).toBe(Number(holds));
});

it('finds repeated rows in any order of keys', async () => {
  const schema = defineSchema({ columns: { a: 'integer' }, rules: ['no_duplicate_rows'] });
  const sifted = await sift(schema, [
    { a: 1, b: 2, c: 3 },
    { c: 3, b: 2, a: '1' },
    { a: 1, b: 3, c: 3 },
  ]);
  expect(sifted.rejected.map(({ position }) => position)).toEqual([2]);
});

it.each([
  [{ rules: ['clsoe > 0'] }, 'did you mean "close"?'],
  [{ rules: ['close > ticker'] }, 'close is number, but ticker is text'],
  [{ rules: [{ no_future_dates: 'close' }] }, 'needs columns of type date or timestamp'],
  [{ unique_key: 'id' }, 'no column "id"'],
  [{ columns: { a: { type: 'text', min: 1 } } }, 'min is for columns of type'],
  [{ columns: { a: { type: 'text', pattern: '(' } } }, 'Invalid regular expression'],
  [{ columns: { a: { type: 'date', time_format: `%Y%m${'%H'.repeat(40)}` } } }, 'at most twice'],
])('refuses the schema %j', (more, message) => {
  expect(() => prices(more)).toThrow(message);
});

it('rejects a value that would hang a pattern, and keeps the others', async () => {
  const columns = {
    plain: { type: 'text', pattern: '^(a+)+$' },
    hard: { type: 'text', pattern: '^(a+)+\\1$' },
  };
  const long = 'a'.repeat(60);
  const records = [{ plain: `${long}!` }, { hard: `${long}!` }, { plain: long, hard: long }];
  const sifted = await sift(defineSchema({ columns }), records);
  expect(reasons(sifted)).toEqual([
    'plain does not match ^(a+)+$',
    'hard took too long to match against its pattern',
  ]);
  expect(sifted.valid).toEqual([records[2]]);
});

it('is not held up by a value of a million characters', async () => {
  const value = `${'1'.repeat(1_000_000)}x`;
  const schema = defineSchema({ columns: { n: 'number', at: 'timestamp' } });
  expect((await sift(schema, [{ n: value, at: value }])).counters.casts_failed_in).toEqual({
    n: 1,
    at: 1,
  });
  expect(parseJson(`{"a": "${'\\"'.repeat(500_000)}`)).toBeUndefined();
});

it('keeps every digit, and a key called __proto__', async () => {
  const line =
    '{"id":9007199254740993,"x":0.12345678901234567890123,"s":"a: 12345678901234567890","__proto__":{"n":-18446744073709551615}}';
  const { valid } = await sift(defineSchema({ columns: { id: 'integer' } }), [parseJson(line)]);
  expect(stringifyJson(valid[0])).toBe(line);
});

it('reads ISO times as Date does', () => {
  const read = timeReader(null, 'UTC');
  const dates = fc.date({
    min: new Date('0001-01-01Z'),
    max: new Date('9999-12-31Z'),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(dates, (date) => read(date.toISOString()) === +date),
    { seed: 8, numRuns: 500 },
  );
  expect(
    ['2025-02-30T00:00:00Z', '2025-03-01T00:00:0xZ', '2025-03-01T24:00:00Z'].map(read),
  ).toEqual([NaN, NaN, NaN]);
});
