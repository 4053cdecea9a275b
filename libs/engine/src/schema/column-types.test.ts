import { describe, expect, it } from 'vitest';
import { areSameTypes, isOfType } from './column-types.js';

/**
 * Each row is one type as PostgreSQL, DuckDB, MariaDB, ClickHouse or Trino reports it, or as people
 * write it.
 */
const SAME = [
  [
    'integer[]',
    'INTEGER[]',
    'Array(Int32)',
    'Array(Nullable(Int32))',
    'array(integer)',
    'int[]',
    'int4 ARRAY',
    'array<int>',
  ],
  ['bigint[]', 'Array(Int64)', 'list(bigint)'],
  ['TINYINT[]', 'Array(Int8)', 'array(tinyint)'],
  ['INTEGER[][]', 'Array(Array(Int32))', 'array(int[])'],
  [
    'character varying[]',
    'VARCHAR[]',
    'Array(LowCardinality(Nullable(String)))',
    'array(varchar)',
    'text[]',
  ],
  ['numeric(12,2)[]', 'Array(Decimal(12, 2))', 'array(decimal(12,2))'],
  ['timestamp(3) with time zone[]', 'array(timestamp(3) with time zone)', 'timestamptz(3)[]'],
  [
    'MAP(VARCHAR, DOUBLE)',
    'Map(String, Nullable(Float64))',
    'map(varchar, double)',
    'map<text, double precision>',
  ],
  [
    'STRUCT("a, b" INTEGER, c VARCHAR[])',
    'Tuple(`a, b` Int32, c Array(String))',
    'Tuple(\n    `a, b` Int32,\n    c Array(String))',
    'row("a, b" integer, c array(varchar))',
    'struct<"a, b": int, C: text[]>',
  ],
  ['STRUCT(a DOUBLE)[]', 'Nested(a Float64)', 'array(row(a double precision))'],
  ['Tuple(Float64, Decimal(9, 2))', 'row(double precision, decimal(9,2))'],
  ['time with time zone', 'TIME WITH TIME ZONE', 'timetz'],
  ['bit varying(5)', 'varbit(5)'],
  ['bytea', 'BLOB', 'longblob', 'varbinary'],
  ['boolean', 'tinyint(1)', 'Nullable(Bool)'],
  ['UINTEGER', 'int unsigned', 'int unsigned zerofill', 'SimpleAggregateFunction(max, UInt32)'],
  ['TIMESTAMP_NS', 'timestamp(9)', 'datetime(9)'],
  ["ENUM('a', 'b')", "enum('a','b')", "Enum8('a' = 1, 'b' = 2)"],
];

describe('type names', () => {
  it('are equal within a row of synonyms, and to no other row', () => {
    const names = SAME.flatMap((row, index) => row.map((name) => [name, index]));
    const wrong = names.flatMap(([type, row]) =>
      names.flatMap(([written, other]) => {
        const verdicts = [isOfType(type, written, false), areSameTypes(type, written, false)];
        return verdicts.every((verdict) => verdict === (row === other))
          ? []
          : [`${type} / ${written}`];
      }),
    );
    expect(wrong).toEqual([]);
  });

  it.each([
    ['numeric(12,2)[]', 'decimal[]', true],
    ['numeric(12,2)[]', 'decimal(*, 2)[]', true],
    ['numeric(12,2)[]', 'decimal(12, 3)[]', false],
    ['numeric(12,2)[]', 'decimal', false],
    ['numeric(12,0)', 'decimal(12)', true],
    ['STRUCT(a DECIMAL(5,1), b DECIMAL(9,2))', 'struct(a numeric, b numeric(9, 2))', true],
    ['STRUCT(a DECIMAL(5,1), b DECIMAL(9,2))', 'struct(a numeric, b numeric(9, 3))', false],
    ['STRUCT(a INTEGER, b INTEGER)', 'struct(a int)', false],
    ['STRUCT(a INTEGER)', 'struct(b int)', false],
    ['STRUCT(a INTEGER)', 'struct(a *)', true],
    ['Tuple(a Int32)', 'struct', true],
    ['Array(Int32)', '*[]', true],
    ['INTEGER[]', 'array', true],
    ['INTEGER[]', 'map', false],
    ['INTEGER[3]', 'int[3]', true],
    ['INTEGER[3]', 'int[4]', false],
    ['Array(Int8)', 'Array(int8)', true],
    ['Int64', 'Int8', false],
    ['bigint[]', 'int8[]', true],
    ["Array(DateTime64(3, 'Europe/Berlin'))", 'timestamptz(3)[]', true],
    ["DateTime('UTC')", 'timestamp', true],
    ['timestamp without time zone', 'timestamptz', false],
    ['time without time zone', 'timetz', false],
    ['BIT', 'varbit', true],
    ['bit(5)', 'varbit', false],
    ['Nullable(UInt16)', 'u*int', true],
    ["Nullable(Enum8('a' = 1))", 'enum*', true],
    ["enum('a','b')", 'enum', true],
    ["enum('a','b')", "enum('a')", false],
    ["enum('a','b')", "enum('A','B')", false],
    ["enum('a','b')", "ENUM('a',*)", true],
    ["enum('a','b')", "enum('A',*)", false],
    ["ENUM('a', 'b')[]", "enum('A', 'B')[]", false],
    ['tinyint(1)', 'tinyint', true],
    ['jsonb', 'json', false],
  ])('%s against %s is %s', (type, written, expected) =>
    expect(isOfType(type, written, false)).toBe(expected),
  );

  it('may be nested absurdly deep', () => {
    expect(isOfType('integer[]', `${'array('.repeat(5000)}int${')'.repeat(5000)}`, false)).toBe(
      false,
    );
  });

  it('have no synonyms when they must be exact', () => {
    expect(isOfType('integer[]', 'INTEGER[]', true)).toBe(true);
    expect(isOfType('integer[]', 'int[]', true)).toBe(false);
    expect(areSameTypes('integer[]', 'Array(Int32)', true)).toBe(false);
  });

  it('are the same between tables whatever their sizes', () => {
    const other = 'row(a decimal(9,2), b varchar(5))';
    expect(areSameTypes('STRUCT(a DECIMAL(5,1), b VARCHAR)', other, false)).toBe(true);
  });
});
