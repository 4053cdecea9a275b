import { type Column, type Dialect, standardDialect, storedSql } from '#libs/sql';
import { matches } from './regex.js';
import { typedSql } from './typed-sql.js';

const standard = standardDialect();

/**
 * Casts unusual types to their family's usual one. Text types such as citext have their own
 * equality, and money and oid lack arithmetic.
 */
function valuesOf(column: Column): string {
  const stored = storedSql(column, standard.identifier);
  const { family, baseType = 'text' } = column;
  if (family === 'text' && baseType !== 'text' && baseType !== 'varchar') {
    return `CAST(${stored} AS text)`;
  }
  if (baseType === 'money') {
    return `CAST(${stored} AS numeric)`;
  }
  return baseType === 'oid' ? `CAST(${stored} AS bigint)` : stored;
}

/** As psql shows it, whatever the login's settings. */
function toText(value: string, column?: Column): string {
  if (column?.baseType === 'inet') {
    return typedSql.addressText(value, column);
  }
  return column?.kind === 'binary'
    ? `('\\x' || ${typedSql.toHex(value, column)})`
    : standard.toText(value);
}

/** A column as a 32-bit integer, or null if its type does not fit one. */
function asInt32(column: Column): string | null {
  const values = valuesOf(column);
  // Infinite dates cannot be subtracted, so they are clamped to the first and the last date.
  if (column.family === 'date') {
    return `least(greatest(${values}, DATE '4714-11-24 BC'), DATE '5874897-12-31') - DATE '2000-01-01'`;
  }
  return ['smallint', 'integer', 'int2', 'int4'].includes(column.type) ? values : null;
}

/** Packs two 32-bit columns into one bigint, for which PostgreSQL has a faster sort. */
function packedKey(columns: readonly Column[]): string | null {
  const [high, low] = columns.map(asInt32);
  return columns.length === 2 && high && low
    ? `((CAST(${high} AS bigint) << 32) | (CAST(${low} AS bigint) & 4294967295))`
    : null;
}

const quotedUnlessFinite = (digits: string): string =>
  /\d/.test(digits) ? digits : standard.text(digits);

export const postgresDialect: Dialect = {
  ...standard,
  ...typedSql,
  name: 'PostgreSQL',
  review: null,
  column: valuesOf,
  toText,
  textToNumber: (text) => `CAST(${text} AS numeric)`,
  compareNumberText: (text, operator, literal) => `CAST(${text} AS numeric) ${operator} ${literal}`,
  // A column's own collation may ignore case, and then no regex can run under it.
  matches: (text, pattern) => matches(`(${text} COLLATE "default")`, pattern),
  // A hash table with an entry for every row takes two to three times as long.
  sortsUniqueKeys: true,
  packedKey,
  // In quotes, NaN and the infinities are read as the column's type.
  isAmong: (number, list, column) =>
    standard.isAmong(
      number,
      column.family === 'decimal' ? list.map(quotedUnlessFinite) : list,
      column,
    ),
  bytewise: (text) => `${text} COLLATE "C"`,
  hash: (text) => `(hashtextextended(${text}, 0) & 4611686018427387903)`,
  hexToInteger: (hex) => `CAST(CAST('x' || lpad(${hex}, 16, '0') AS bit(64)) AS bigint)`,
  jsonRows: (texts, condition) =>
    `json_agg(json_build_array(${texts.join(', ')})) FILTER (WHERE ${condition})`,
};
