// An entry describes one type of one engine. Its `values` are SQL for three: `a`, another spelling
// of `a`, and a greater `b`. `listed` is how a person would write `a` in a list. The rest says what
// the type is good for:
// - `numbers` and `seconds`: a and b as numbers, or as seconds since 1970;
// - `isOrdered`: whether it has an order that all engines share, which numbers and times have
// anyway;
// - `shown`: b as the engine's own client writes it, and `length`: b's length where that is not the
// length of this text;
// - `bound`: a `valid_min` between a and b, where there is no number or date to take it from.

const quote = (value) => `'${value.replaceAll("'", "''")}'`;

/** An entry whose values are all written as text. */
export const typed = (type, texts, listed, rest = {}) => ({
  type,
  values: texts.map(quote),
  listed,
  ...rest,
});

export const integer = (type) => ({
  type,
  values: ['7', '7', '100'],
  listed: '7.0',
  numbers: [7, 100],
  shown: '100',
});

export const decimal = (type, rest = {}) =>
  typed(type, ['2.5', '2.50', '10.25'], '2.500', { numbers: [2.5, 10.25], ...rest });

/** Zero has two spellings among floats. */
export const float = (type) =>
  typed(type, ['0', '-0.0', '10.25'], '0', { numbers: [0, 10.25], shown: '10.25' });

export const text = (type, rest = {}) =>
  typed(type, ['Ab', 'Ab', 'ab'], 'Ab', { isText: true, isOrdered: true, shown: 'ab', ...rest });

export const DAYS = [1_740_787_200, 1_740_873_600];
export const date = (type) =>
  typed(type, ['2025-03-01', '2025-03-01', '2025-03-02'], '2025-03-01', {
    seconds: DAYS,
    shown: '2025-03-02',
  });

export const timestamp = (type) =>
  typed(
    type,
    ['2025-03-01 08:00:00', '2025-03-01 08:00:00.000', '2025-03-02 09:30:15'],
    '2025-03-01T08:00',
    {
      seconds: [DAYS[0] + 28_800, DAYS[1] + 34_215],
    },
  );

export const time = (type, rest = {}) =>
  typed(type, ['08:00:00', '08:00:00.000', '10:30:00'], '08:00', {
    numbers: [28_800, 37_800],
    bound: '09:00',
    ...rest,
  });

export const interval = (type) =>
  typed(type, ['1 day', '24:00:00', '100:00:00'], '24 hours', {
    numbers: [86_400, 360_000],
    bound: '2 days',
  });

/** By their last digits, these would sort the other way round. */
const UUIDS = ['0fffffff-ffff-4fff-bfff-ffffffffffff', 'a1111111-1111-4111-8111-111111111111'];
export const uuid = (type) =>
  typed(type, [UUIDS[0], UUIDS[0].toUpperCase(), UUIDS[1]], UUIDS[0].toUpperCase(), {
    isOrdered: true,
    shown: UUIDS[1],
  });

/** As text, these would sort the other way round. */
export const ipv4 = (type, rest = {}) =>
  typed(type, ['10.0.0.9', '10.0.0.9', '10.0.0.10'], '10.0.0.9', {
    isOrdered: true,
    shown: '10.0.0.10',
    ...rest,
  });

export const ipv6 = (type) =>
  typed(
    type,
    ['2001:db8:0:1:1:1:1:9', '2001:0DB8:0:1:1:1:1:0009', '2001:db8:0:1:1:1:1:10'],
    '2001:DB8:0000:1:1:1:1:9',
    { isOrdered: true },
  );

export const binary = (type) =>
  typed(type, ['abc', 'abc', 'abd'], '0x616263', { isOrdered: true, length: 3 });

export const json = (type) =>
  typed(
    type,
    ['{"a":1,"b":[2.5,"x"]}', '{ "b": [2.50, "x"], "a": 1.0 }', '{"a":1,"b":["x",2.5]}'],
    '{"b":[2.5,"x"],"a":1}',
  );

/** A type that is only ever equal or not. */
export const opaque = (type, a, b, listed = a) => typed(type, [a, a, b], listed);
