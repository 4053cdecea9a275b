import * as entry from './entry.js';

const { opaque, typed } = entry;

const SCALARS = [
  ...[8, 16, 32, 64, 128, 256].flatMap((bits) => [`Int${bits}`, `UInt${bits}`]).map(entry.integer),
  ...['Decimal(10, 2)', 'Decimal32(2)', 'Decimal64(3)', 'Decimal128(10)', 'Decimal256(20)'].map(
    (type) => entry.decimal(type),
  ),
  ...['Float32', 'Float64', 'BFloat16'].map(entry.float),
  typed('Bool', ['false', '0', 'true'], 'no', { numbers: [0, 1], shown: 'true', isFlag: true }),
  ...[
    'String',
    'FixedString(5)',
    ...['Enum', 'Enum8', 'Enum16'].map((name) => `${name}('Ab' = 2, 'ab' = 1)`),
  ].map((type) => entry.text(type)),
  ...['Date', 'Date32'].map(entry.date),
  ...['DateTime', "DateTime32('UTC')", 'DateTime64(3)', 'DateTime64(9)'].map(entry.timestamp),
  typed(
    'DateTime64(9)',
    ['2025-03-01 00:00:00', '2025-03-01 00:00:00.0', '2025-03-01 00:00:00.000000001'],
    '2025-03-01',
    {
      seconds: [entry.DAYS[0], entry.DAYS[0]],
      isTooFine: true,
    },
  ),
  entry.time('Time', { values: ["'08:00:00'", "'08:00:00'", "'10:30:00'"], shown: '10:30:00' }),
  entry.time('Time64(3)'),
  entry.uuid('UUID'),
  entry.ipv4('IPv4'),
  entry.ipv6('IPv6'),
  typed('IPv6', ['10.0.0.9', '::ffff:10.0.0.9', '10.0.0.10'], '10.0.0.9', { isOrdered: true }),
  { type: 'IntervalSecond', values: ['9', '9', '10'], listed: '9' },
  typed(
    'JSON',
    ['{"a":1,"b":{"c":"x"}}', '{ "b": {"c": "x"}, "a": 1 }', '{"a":2,"b":{"c":"x"}}'],
    '{"b":{"c":"x"},"a":1}',
  ),
];

/** These cannot be Nullable, so they have no row without a value. */
const NEVER_NULL = [
  entry.text('LowCardinality(String)'),
  entry.integer('SimpleAggregateFunction(max, Int32)'),
  typed('Array(Nullable(Int32))', ['[1,NULL]', '[1, NULL]', '[NULL,1]'], '[1, NULL]', {
    length: 2,
  }),
  typed('Array(Float64)', ['[0,nan]', '[-0.0,nan]', '[]'], '[0, nan]', { length: 0 }),
  typed(
    'Array(Array(String))',
    ["[['a'],['b']]", "[['a'],['b']]", "[['a','b']]"],
    "[['a'], ['b']]",
    { length: 1 },
  ),
  typed(
    'Tuple(size Float64, `a note` Nullable(String))',
    ['(0,NULL)', '(-0.0,NULL)', "(0,'x')"],
    '(0, NULL)',
  ),
  typed('Tuple(Int32, String)', ["(1,'a')", "(1, 'a')", "(1,'b')"], "(1, 'a')"),
  typed(
    'Map(String, Int32)',
    ["{'a':1,'b':2}", "{'b':2,'a':1}", "{'a':2,'b':1}"],
    "{'b':2, 'a':1}",
    { length: 2 },
  ),
  opaque('Point', '(0,0)', '(0,1)', '(0.0, 0)'),
  ...['Ring', 'LineString'].map((type) => opaque(type, '[(0,0)]', '[(0,1)]', '[(0, 0)]')),
  ...['Polygon', 'MultiLineString'].map((type) =>
    opaque(type, '[[(0,0)]]', '[[(0,1)]]', '[[(0, 0)]]'),
  ),
  opaque('MultiPolygon', '[[[(0,0)]]]', '[[[(0,1)]]]', '[[[(0, 0)]]]'),
];

export const TYPES = [
  ...SCALARS.map((one) => ({ ...one, type: `Nullable(${one.type})` })),
  entry.text('LowCardinality(Nullable(String))'),
  ...['Dynamic', 'Variant(String, Int64)'].map((type) => opaque(type, 'a1', 'b1')),
  ...NEVER_NULL.map((one) => ({ ...one, isNeverNull: true })),
];

/**
 * Nested is a column of arrays for each field, and the other intervals are as IntervalSecond. The
 * rest hold no values to compare: states of aggregates, packed vectors, a choice among the shapes
 * above, and nothing.
 */
export const TYPE_LIST = `
  SELECT name FROM system.data_type_families
  WHERE alias_to = '' AND NOT match(name, '^Interval|^(Nested|AggregateFunction|QBit|Geometry|Nothing)$')`;
