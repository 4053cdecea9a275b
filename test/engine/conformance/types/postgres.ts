import * as entry from './entry.js';

const { opaque, typed } = entry;

export const SETUP = `
  CREATE EXTENSION citext; CREATE EXTENSION hstore; CREATE EXTENSION ltree;
  CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  CREATE TYPE mood AS ENUM ('Ab', 'ab');
  CREATE DOMAIN amount AS numeric(10, 2); CREATE DOMAIN price AS amount CHECK (VALUE > 1);
  CREATE DOMAIN code AS citext; CREATE DOMAIN address AS inet; CREATE DOMAIN amounts AS numeric[];
  CREATE TYPE pair AS (size numeric, "Note" text);`;

const range = (type, low, middle, high) =>
  opaque(type, `[${low},${middle})`, `[${low},${high})`, `[${low}, ${middle})`);
const ranges = (type, low, middle, high) =>
  opaque(type, `{[${low},${middle})}`, `{[${low},${high})}`, `{ [${low},${middle}) }`);
const DATES = ['2025-03-01', '2025-03-02', '2025-03-03'];

export const TYPES = [
  ...['int2', 'int4', 'int8', 'oid'].map(entry.integer),
  ...['numeric', 'numeric(10, 2)', 'amount', 'price'].map((type) => entry.decimal(type)),
  entry.decimal('money', { listed: '$2.50', shown: '$10.25' }),
  ...['float4', 'float8'].map(entry.float),
  typed('bool', ['false', 'no', 'true'], 'no', { numbers: [0, 1], shown: 'true', isFlag: true }),
  ...[
    'text',
    'varchar(5)',
    'bpchar(5)',
    'name',
    'citext',
    'code',
    'text COLLATE any_case',
    'mood',
  ].map((type) => entry.text(type)),
  typed('"char"', ['A', 'A', 'a'], 'A', { isText: true, isOrdered: true, shown: 'a' }),
  entry.date('date'),
  ...['timestamp', 'timestamptz'].map(entry.timestamp),
  entry.time('time', { shown: '10:30:00' }),
  entry.interval('interval'),
  typed('timetz', ['08:00+01', '08:00:00+01:00', '09:00+01'], '08:00+01'),
  entry.uuid('uuid'),
  ...['inet', 'address'].map((type) => entry.ipv4(type)),
  entry.ipv6('inet'),
  typed('cidr', ['10.9.0.0/16', '10.9/16', '10.10.0.0/16'], '10.9.0.0/16', {
    isOrdered: true,
    shown: '10.10.0.0/16',
  }),
  typed(
    'macaddr',
    ['08:00:2b:01:02:03', '0800.2b01.0203', '08:00:2b:01:02:04'],
    '08-00-2B-01-02-03',
    {
      isOrdered: true,
    },
  ),
  typed(
    'macaddr8',
    ['08:00:2b:01:02:03:04:05', '08002b0102030405', '08:00:2b:01:02:03:04:06'],
    '08002B0102030405',
    {
      isOrdered: true,
    },
  ),
  entry.binary('bytea'),
  ...['json', 'jsonb'].map(entry.json),
  opaque('bit(4)', '0101', '0110', 'x5'),
  opaque('varbit', '0101', '101'),
  typed('int4[]', ['{1,NULL}', '{ 1, null }', '{NULL,1}'], '{1, NULL}', { length: 2 }),
  typed('int4[][]', ['{{1,2},{3,4}}', '{{1,2},{3,4}}', '{1,2,3,4}'], '{{1, 2}, {3, 4}}', {
    length: 4,
  }),
  ...['numeric[]', 'amounts'].map((type) =>
    typed(type, ['{1.0,NaN}', '{1.00,NaN}', '{}'], '{1,NaN}', { length: 0 }),
  ),
  typed('citext[]', ['{a,b}', '{"a","b"}', '{A,b}'], '{a, b}', { length: 2 }),
  typed('text[]', ['{"a|;b"}', '{a|;b}', '{a,b}'], '{a|;b}', { length: 2 }),
  typed('jsonb[]', ['{"[1.0]"}', '{"[1]"}', '{"[2]"}'], '{"[ 1 ]"}', { length: 1 }),
  typed('pair', ['(1.0,)', '(1.00,)', '(1,"")'], '(1,)'),
  typed('pair[]', ['{"(1.0,a)"}', '{"(1,a)"}', '{"(1,b)"}'], '{"(1.00,a)"}', { length: 1 }),
  typed('hstore', ['a=>1,b=>NULL', 'b=>NULL, a=>1', 'a=>1'], 'b => NULL, a => 1', { length: 1 }),
  ...['int4range', 'int8range'].map((type) => typed(type, ['[1,3)', '[1,2]', '[1,4)'], '(0,2]')),
  typed('numrange', ['[1.0,3)', '[1.00,3)', '[1,30)'], '[1,3.0)'),
  ...['daterange', 'tsrange', 'tstzrange'].map((type) => range(type, ...DATES)),
  ...['int4multirange', 'int8multirange', 'nummultirange'].map((type) => ranges(type, 1, 3, 4)),
  ...['datemultirange', 'tsmultirange', 'tstzmultirange'].map((type) => ranges(type, ...DATES)),
  opaque('point', '(0,0)', '(0,1)', '(0.0, 0)'),
  opaque('line', '{1,2,3}', '{1,2,4}', '{1, 2, 3}'),
  ...['lseg', 'box', 'path', 'polygon'].map((type) =>
    opaque(type, '((0,0),(1,1))', '((0,0),(2,2))'),
  ),
  opaque('circle', '<(0,0),1>', '<(5,5),1>', '0,0,1'),
  opaque('xml', '<a>1</a>', '<a>2</a>'),
  typed('tsvector', ['a:1 b:2', 'b:2 a:1', 'a:1'], 'b:2 a:1'),
  opaque('tsquery', 'a & b', 'a | b', 'a&b'),
  opaque('jsonpath', '$.a', '$.b'),
  opaque('ltree', 'top.a', 'top.b'),
  opaque('pg_lsn', '0/A', '0/10', '0/a'),
  ...['xid', 'xid8', 'cid'].map((type) => opaque(type, '9', '10')),
  opaque('tid', '(0,9)', '(0,10)'),
  ...['pg_snapshot', 'txid_snapshot'].map((type) => opaque(type, '10:20:', '10:21:')),
  opaque('regclass', 'pg_type', 'pg_proc'),
];

/**
 * The built-in types of columns. The others here serve only the server's own catalogs, as regclass
 * does.
 */
export const TYPE_LIST = `
  SELECT typname FROM pg_type
  WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r', 'm') AND typcategory NOT IN ('A', 'Z')
    AND typname !~ '^reg|^(aclitem|refcursor|gtsvector)$'`;
