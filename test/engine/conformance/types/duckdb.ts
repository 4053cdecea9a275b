import * as entry from './entry.js';

const { opaque, typed } = entry;

const INTEGERS = ['TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT'].flatMap((type) => [type, `U${type}`]);

const nanoseconds = typed(
  'TIMESTAMP_NS',
  ['2025-03-01 00:00:00', '2025-03-01 00:00:00.000000000', '2025-03-01 00:00:00.000000001'],
  '2025-03-01',
  { seconds: [entry.DAYS[0], entry.DAYS[0]], isTooFine: true },
);

/** The types that Parquet has too. */
export const PARQUET_TYPES = [
  ...INTEGERS.map(entry.integer),
  ...['DECIMAL(4, 2)', 'DECIMAL(18, 3)', 'DECIMAL(38, 10)'].map((type) => entry.decimal(type)),
  ...['FLOAT', 'DOUBLE'].map(entry.float),
  typed('BOOLEAN', ['false', 'f', 'true'], 'no', { numbers: [0, 1], shown: 'true', isFlag: true }),
  ...['VARCHAR', "ENUM('Ab', 'ab')"].map((type) => entry.text(type)),
  entry.date('DATE'),
  ...['TIMESTAMP', 'TIMESTAMP_MS', 'TIMESTAMP_NS', 'TIMESTAMP WITH TIME ZONE'].map(entry.timestamp),
  nanoseconds,
  ...['TIME', 'TIME_NS'].map((type) => entry.time(type, { shown: '10:30:00' })),
  typed('TIME WITH TIME ZONE', ['08:00:00+00', '08:00:00+00:00', '09:00:00+00'], '08:00:00+00:00'),
  entry.interval('INTERVAL'),
  entry.uuid('UUID'),
  entry.binary('BLOB'),
  entry.json('JSON'),
  typed('INTEGER[]', ['[1,NULL]', '[ 1, null ]', '[NULL,1]'], '[1,NULL]', { length: 2 }),
  typed('DOUBLE[]', ['[0,nan]', '[-0.0,nan]', '[]'], '[0,NaN]', { length: 0 }),
  typed('INTEGER[][]', ['[[1],[2]]', '[[1],[2]]', '[[1,2]]'], '[[1],[2]]', { length: 1 }),
  typed('VARCHAR[]', ["['a, b']", "['a, b']", '[a, b]'], '["a, b"]', { length: 2 }),
  typed('JSON[]', ['[[1]]', '[[ 1 ]]', '[[2]]'], '[[1 ]]', { length: 1 }),
  typed(
    'STRUCT(size DOUBLE, "a note" VARCHAR)',
    ['{size: 0, "a note": NULL}', '{size: -0.0, "a note": NULL}', '{size: 0, "a note": x}'],
    '{"size": 0, "a note": null}',
  ),
  typed('MAP(VARCHAR, INTEGER)', ['{a=1, b=2}', '{b=2, a=1}', '{a=2, b=1}'], '{b=2,a=1}', {
    length: 2,
  }),
  opaque('GEOMETRY', 'POINT (0 0)', 'POINT (0 1)', 'POINT(0.0 0)'),
];

export const TYPES = [
  ...PARQUET_TYPES,
  ...['HUGEINT', 'UHUGEINT'].map(entry.integer),
  entry.text('VARCHAR COLLATE NOCASE'),
  entry.timestamp('TIMESTAMP_S'),
  typed('INTEGER[2]', ['[1,2]', '[1, 2]', '[2,1]'], '[1,2]', { length: 2 }),
  opaque('BIT', '0101', '101'),
  opaque('BIGNUM', '9', '10', '+9'),
  opaque('UNION(word VARCHAR, size INTEGER)', 'a1', 'b1'),
];

/**
 * A database file in the format that older releases open cannot hold a VARIANT, and the others here
 * are no values.
 */
export const TYPE_LIST = `
  SELECT DISTINCT logical_type FROM duckdb_types() WHERE logical_type NOT IN ('NULL', 'TYPE', 'VARIANT', 'LIST', 'ARRAY')`;
