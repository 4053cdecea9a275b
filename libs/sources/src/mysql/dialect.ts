import {
  type CastType,
  type Column,
  type Dialect,
  standardDialect,
  storedSql,
  type TimeSql,
} from '#libs/sql';
import { forBacktracking } from '../sql/backtracking-regex.js';
import { parseTime } from '../sql/time-text.js';
import { floatLiteral, isSingle, toShortestDouble } from './floats.js';
import { identifier, text } from './quoting.js';
import { review } from './review.js';
import { instantIn, timeSql } from './time.js';
import { typedSql } from './typed-sql.js';

export type Flavour = 'MySQL' | 'MariaDB';

/** The collations that tell case, accents and trailing spaces apart. */
export const EXACT_COLLATIONS: Record<Flavour, string> = {
  MySQL: 'utf8mb4_0900_bin',
  MariaDB: 'utf8mb4_nopad_bin',
};

const CAST_TYPES: Record<CastType, string> = {
  integer: 'SIGNED',
  bigint: 'SIGNED',
  'decimal(38, 0)': 'DECIMAL(38, 0)',
  date: 'DATE',
  timestamp: 'DATETIME(6)',
};

const toDouble = (number: string): string => `CAST(${number} AS DOUBLE)`;
// The session fails a query at the warning that this gives for text that is no number.
const textToNumber = (value: string): string => `CAST(${value} AS DECIMAL(65, 30))`;

/** There is no FILTER clause, so the rows that fail the condition give NULL instead. */
function aggregate(fn: string, argument: string, condition: string | null): string {
  const distinct = argument.startsWith('DISTINCT ') ? 'DISTINCT ' : '';
  // The variance of exact numbers would be rounded to a few decimals.
  const value = /^(stddev|var)_/.test(fn) ? toDouble(argument) : argument.slice(distinct.length);
  if (!condition) {
    return `${fn}(${distinct}${value})`;
  }
  return `${fn}(${distinct}CASE WHEN ${condition} THEN ${value === '*' ? 1 : value} END)`;
}

function integers(last: number, alias: string): string {
  const selects = Array.from({ length: last + 1 }, (_, n) =>
    n === 0 ? `SELECT 0 AS ${alias}` : `SELECT ${n}`,
  );
  return `(${selects.join(' UNION ALL ')}) AS ${alias}`;
}

function isAmong(value: string, list: readonly string[], column: Column): string {
  const literals =
    column.family === 'float' ? list.map((digits) => floatLiteral(digits, column)) : list;
  return `${value} IN (${literals.join(', ')})`;
}

function withCollation(value: string, collation: string): string {
  const hasIt = value.startsWith('CONVERT(') && value.endsWith(collation);
  return hasIt ? value : `CONVERT(${value} USING utf8mb4) COLLATE ${collation}`;
}

function valuesOf(column: Column, collation: string, zone: string): string {
  const stored = storedSql(column, identifier);
  if (column.family === 'text') {
    return withCollation(stored, collation);
  }
  // 0000-00-00 and 2025-00-00 stand for an unknown date.
  if (column.family === 'date' || column.family === 'timestamp') {
    return `IF(MONTH(${stored}) * DAY(${stored}) > 0, ${stored}, NULL)`;
  }
  if (column.family === 'instant') {
    return `IF(DAY(${stored}) > 0, ${instantIn(stored, zone)}, NULL)`;
  }
  if (column.type.startsWith('bit')) {
    return `(${stored} + 0)`;
  }
  return isSingle(column) ? toShortestDouble(stored) : stored;
}

function toText(value: string, column: Column | undefined, time: TimeSql): string {
  if (column?.family === 'boolean') {
    return `CASE ${value} + 0 WHEN 0 THEN 'false' WHEN 1 THEN 'true' ELSE CAST(${value} + 0 AS CHAR) END`;
  }
  if (column?.family === 'timestamp' || column?.family === 'instant') {
    return time.timestampToText(value);
  }
  if (column?.family === 'other' && /binary|blob|geo|point|line|polygon|vector/.test(column.type)) {
    return `LOWER(HEX(${value}))`;
  }
  // Adding 0 makes a number of bits, and drops the padding of ZEROFILL.
  if (column && /^bit|zerofill/.test(column.type)) {
    return `CAST(${value} + 0 AS CHAR)`;
  }
  return `CAST(${value} AS CHAR)`;
}

/** `zone` is the source's time zone. */
export function mySqlDialect(flavour: Flavour, zone: string): Dialect {
  const time = timeSql(zone);
  const collation = EXACT_COLLATIONS[flavour];
  const bytewise = (value: string): string => withCollation(value, collation);
  const columnSql = (column: Column): string => valuesOf(column, collation, zone);

  // Recent releases of MySQL have no MD5 unless a component is installed.
  const digest = (value: string): string =>
    flavour === 'MySQL' ? `SHA2(${value}, 256)` : `MD5(${value})`;

  return {
    ...standardDialect(),
    ...time,
    ...typedSql(flavour),
    name: flavour,
    text,
    identifier,
    review: (words, columns) => review(words, columns, { text, column: columnSql, collation }),
    column: columnSql,
    literal: (value, column) => {
      if (column.family === 'float') {
        return floatLiteral(value, column);
      }
      if (column.family === 'boolean') {
        return value;
      }
      const { date, local, utc } = parseTime(value, zone);
      return column.family === 'date'
        ? time.dateLiteral(date)
        : time.timestampLiteral(column.family === 'instant' ? utc : local);
    },
    equalsText: (value, written) => `CAST(${value} AS CHAR) = ${text(written)}`,
    cast: (value, type) => `CAST(${value} AS ${CAST_TYPES[type]})`,
    integers,
    // The greatest LIMIT cuts no rows, but keeps the subquery from being merged.
    fence: ' LIMIT 18446744073709551615',
    hasBooleans: false,
    keepsSubqueryOrder: false,

    toText: (value, column) => toText(value, column, time),
    concat: (...texts) => `CONCAT(${texts.join(', ')})`,
    length: (value) => `CHAR_LENGTH(${value})`,
    trim: (value, end, character) =>
      `TRIM(${end === 'start' ? 'LEADING' : 'TRAILING'} ${text(character)} FROM ${value})`,
    splitAt: (value, mark, part) =>
      part === 1
        ? `SUBSTRING_INDEX(${value}, ${text(mark)}, 1)`
        : `SUBSTRING_INDEX(SUBSTRING_INDEX(CONCAT(${value}, ${text(mark)}), ${text(mark)}, 2), ${text(mark)}, -1)`,
    position: (value, character) => `INSTR(${value}, ${text(character)})`,
    translate: (value, from, to) => {
      const dropped = `REGEXP_REPLACE(${value}, ${text(`[${from.slice(to.length)}]`)}, '')`;
      return [...to].reduce(
        (sql, character, at) => `REPLACE(${sql}, ${text(from[at] ?? '')}, ${text(character)})`,
        dropped,
      );
    },
    matches: (value, pattern) =>
      `(${bytewise(value)} REGEXP ${text(forBacktracking(pattern, { looksBehind: true }))})`,
    bytewise,
    // A long text gets no index in a join, and every row would be compared with every other.
    joinKey: (value) => `CAST(UNHEX(SHA2(${value}, 256)) AS BINARY(32))`,
    hash: (value) => `(CAST(CONV(LEFT(${digest(value)}, 16), 16, 10) AS UNSIGNED) >> 2)`,
    hexToInteger: (hex) => `CAST(CONV(${hex}, 16, 10) AS SIGNED)`,

    isAmong,
    textToNumber,
    // Doubles have the range but not the precision, so decimals are compared only on a tie.
    compareNumberText: (value, operator, digits) =>
      `CASE WHEN ${toDouble(value)} = ${digits} THEN ${textToNumber(value)} ${operator} ${digits} ELSE ${toDouble(value)} ${operator} ${digits} END`,
    withLeadingZero: (value) => value,
    toDouble,
    isFinite: () => 'TRUE',
    isNotNaN: () => 'TRUE',
    nanToNull: (double) => double,
    quotient: (number, divisor) => `FLOOR(FLOOR(${number}) / ${divisor}e0)`,
    shiftRight: (integer, bits) => `CAST(${integer} >> (${bits}) AS SIGNED)`,
    lowestBit: (integer) => `${integer} MOD 2`,

    aggregate,
    greatestFloat: (float, condition) => aggregate('max', float, condition),
    regression: null,
    jsonRows: (texts, condition) =>
      `CONCAT('[', ${aggregate('GROUP_CONCAT', `JSON_ARRAY(${texts.join(', ')})`, condition)}, ']')`,
    // MariaDB reads a whole window again for each row's minimum or maximum.
    windowExtreme: (fn, value) => ({
      window: `first_value(${value})`,
      orderBy: fn === 'min' ? value : `${value} DESC`,
    }),
    // With three windows, MariaDB may silently compute one in the order of another.
    mostWindows: 2,
    hasGroupingSets: false,
  };
}
