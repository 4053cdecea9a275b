/** A type that holds no other, in the words by which it is compared. */
export interface Scalar {
  /** The names that it goes by. Only ClickHouse's DateTime and DuckDB's BIT have more than one. */
  names: string[];
  /** What stands in its brackets: a length, a precision and a scale, or an enum's labels. */
  size: string[] | undefined;
}

/** Names for one type. The first is the one that they are compared by. */
const SYNONYMS = [
  [
    'text',
    'varchar',
    'character varying',
    'char varying',
    'nvarchar',
    'string',
    'tinytext',
    'mediumtext',
    'longtext',
  ],
  ['char', 'character', 'bpchar', 'nchar', 'fixedstring'],
  ['tinyint', 'int1'],
  ['smallint', 'int2', 'int16', 'short', 'smallserial', 'serial2'],
  ['mediumint', 'int3'],
  ['integer', 'int', 'int4', 'int32', 'serial', 'serial4'],
  ['bigint', 'int8', 'int64', 'long', 'bigserial', 'serial8'],
  ['hugeint', 'int128'],
  ['utinyint', 'tinyint unsigned', 'uint8'],
  ['usmallint', 'smallint unsigned', 'uint16'],
  ['uinteger', 'int unsigned', 'integer unsigned', 'uint32'],
  ['ubigint', 'bigint unsigned', 'uint64'],
  ['uhugeint', 'uint128'],
  ['bignum', 'varint'],
  ['decimal', 'numeric', 'dec'],
  ['real', 'float4', 'float', 'float32'],
  ['double', 'double precision', 'float8', 'float64'],
  ['date', 'date32'],
  ['boolean', 'bool', 'logical'],
  ['timestamp', 'timestamp without time zone', 'datetime', 'datetime64'],
  ['timestamptz', 'timestamp with time zone'],
  ['time', 'time without time zone', 'time64'],
  ['timetz', 'time with time zone'],
  ['blob', 'bytea', 'varbinary', 'binary varying', 'tinyblob', 'mediumblob', 'longblob'],
  ['varbit', 'bit varying', 'bitstring'],
  ['enum', 'enum8', 'enum16'],
  ['inet', 'ipaddress'],
  ['inet4', 'ipv4'],
  ['inet6', 'ipv6'],
];

const NAMES = new Map(SYNONYMS.flatMap((names) => names.map((name) => [name, names[0] ?? name])));

/** Types whose name holds a size, or which are another type when they have a certain size. */
const REWRITTEN: [RegExp, string][] = [
  // ClickHouse's Int8 has 8 bits and PostgreSQL's int8 has 8 bytes. Only their capitals tell them
  // apart.
  [/^Int8$/, 'tinyint'],
  [/^tinyint\(1\)$/i, 'boolean'],
  [/^timestamp_s$/i, 'timestamp(0)'],
  [/^timestamp_ms$/i, 'timestamp(3)'],
  [/^timestamp_us$/i, 'timestamp(6)'],
  [/^timestamp_ns$/i, 'timestamp(9)'],
  [/^time_ns$/i, 'time(9)'],
  [/^decimal32\((.*)\)$/i, 'decimal(9,$1)'],
  [/^decimal64\((.*)\)$/i, 'decimal(18,$1)'],
  [/^decimal128\((.*)\)$/i, 'decimal(38,$1)'],
  [/^decimal256\((.*)\)$/i, 'decimal(76,$1)'],
  [/^(decimal|numeric|dec) ?\((\d+)\)$/i, 'decimal($2,0)'],
  // ClickHouse's zone says how a time is shown, and MariaDB's zerofill how a number is.
  [/^(DateTime(?:64)?)\((\d*),? ?'.*'\)$/i, '$1($2)'],
  [/ zerofill$/i, ''],
];

/** Every DateTime of ClickHouse is an instant, and DuckDB's BIT has any length. */
const SECOND_NAMES = new Map([
  ['DateTime', 'timestamptz'],
  ['DateTime64', 'timestamptz'],
  ['BIT', 'varbit'],
]);

/** Types that an engine accepts in CREATE TABLE, and then lists under another name. */
const LISTED_AS: Record<string, [RegExp, string][]> = {
  PostgreSQL: [
    // It keeps neither the dimensions nor the length of an array.
    [/(\[\d*\]){1,6}$/, '[]'],
    [/^float ?\((1?\d|2[0-4])\)/i, 'real'],
    [/^float\b( ?\(\d+\))?/i, 'double precision'],
  ],
  // An integer's display width is no part of its type, but tinyint(1) is a boolean.
  MySQL: [[/^(?!tinyint\(1\))(\w*int|integer|year) ?\(\d+\)/i, '$1']],
};

/** The name that an engine lists for a column that was created with this type. */
export function asListedBy(engine: string | undefined, type: string): string {
  const rewrites = LISTED_AS[engine === 'MariaDB' ? 'MySQL' : (engine ?? '')] ?? [];
  return rewrites.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    type,
  );
}

const BRACKETS = /\((.*)\)/s;

const withoutBrackets = (type: string): string =>
  type.replace(BRACKETS, ' ').replace(/\s+/g, ' ').trim();

function sizeOf(type: string): string[] | undefined {
  const inside = BRACKETS.exec(type)?.[1]?.trim();
  if (!inside) {
    return undefined;
  }
  // ClickHouse numbers an enum's labels, and other engines do not.
  if (inside.startsWith("'")) {
    return inside.match(/'(?:[^'\\]|\\.|'')*'/gs) ?? [inside];
  }
  return inside.split(',').map((part) => part.replace(/\s+/g, ' ').trim().toLowerCase());
}

export function scalarOf(type: string): Scalar {
  const plain = REWRITTEN.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    type,
  );
  const name = withoutBrackets(plain);
  const secondName = SECOND_NAMES.get(name);
  return {
    names: [
      NAMES.get(name.toLowerCase()) ?? name.toLowerCase(),
      ...(secondName ? [secondName] : []),
    ],
    size: sizeOf(plain),
  };
}
