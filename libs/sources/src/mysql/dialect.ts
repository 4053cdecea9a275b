import { type CastType, type Column, type Dialect, standardDialect, storedSql } from '#libs/sql';
import { forBacktracking } from '../sql/backtracking-regex.js';
import { momentOf } from '../sql/moments.js';
import { floatLiteral, isSingle, shortest } from './floats.js';
import { identifier, text } from './quoting.js';
import { review } from './review.js';
import { instantIn, timeSql } from './time.js';
import { typedSql } from './typed-sql.js';

export type Flavour = 'MySQL' | 'MariaDB';

/** Those that tell case, accents and trailing spaces apart. */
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

function aggregate(fn: string, argument: string, condition: string | null): string {
  const distinct = argument.startsWith('DISTINCT ') ? 'DISTINCT ' : '';
  // Of exact numbers, a variance is rounded to a few decimals.
  const value = /^(stddev|var)_/.test(fn) ? toDouble(argument) : argument.slice(distinct.length);
  return `${fn}(${distinct}${condition ? `CASE WHEN ${condition} THEN ${value === '*' ? 1 : value} END` : value})`;
}

export function mySqlDialect(flavour: Flavour, zone: string): Dialect {
  const time = timeSql(zone);
  const collation = EXACT_COLLATIONS[flavour];
  const bytewise = (value: string): string =>
    value.startsWith('CONVERT(') && value.endsWith(collation)
      ? value
      : `CONVERT(${value} USING utf8mb4) COLLATE ${collation}`;

  // Recent releases of MySQL have no MD5 unless a component is installed.
  const digest = (value: string): string =>
    flavour === 'MySQL' ? `SHA2(${value}, 256)` : `MD5(${value})`;

  const column = (of: Column): string => {
    const name = storedSql(of, identifier);
    if (of.family === 'text') {
      return bytewise(name);
    }
    // 0000-00-00 and 2025-00-00 stand for an unknown date.
    if (of.family === 'date' || of.family === 'timestamp') {
      return `IF(MONTH(${name}) * DAY(${name}) > 0, ${name}, NULL)`;
    }
    if (of.family === 'instant') {
      return `IF(DAY(${name}) > 0, ${instantIn(name, zone)}, NULL)`;
    }
    if (of.type.startsWith('bit')) {
      return `(${name} + 0)`;
    }
    return isSingle(of) ? shortest(name) : name;
  };

  const toText = (value: string, of?: Column): string => {
    if (of?.family === 'boolean') {
      return `CASE ${value} + 0 WHEN 0 THEN 'false' WHEN 1 THEN 'true' ELSE CAST(${value} + 0 AS CHAR) END`;
    }
    if (of?.family === 'timestamp' || of?.family === 'instant') {
      return time.timestampToText(value);
    }
    if (of?.family === 'other' && /binary|blob|geo|point|line|polygon|vector/.test(of.type)) {
      return `LOWER(HEX(${value}))`;
    }
    // Adding 0 also drops the padding of ZEROFILL.
    return `CAST(${value}${of && /^bit|zerofill/.test(of.type) ? ' + 0' : ''} AS CHAR)`;
  };

  return {
    ...standardDialect(),
    ...time,
    ...typedSql(flavour),
    name: flavour,
    text,
    identifier,
    review: (words, columns) => review(words, columns, { text, column, collation }),
    column,
    literal: (value, of) => {
      if (of.family === 'float') {
        return floatLiteral(value, of);
      }
      if (of.family === 'boolean') {
        return value;
      }
      const { date, wall, utc } = momentOf(value, zone);
      return of.family === 'date'
        ? time.dateLiteral(date)
        : time.timestampLiteral(of.family === 'instant' ? utc : wall);
    },
    equalsText: (value, written) => `CAST(${value} AS CHAR) = ${text(written)}`,
    cast: (value, type) => `CAST(${value} AS ${CAST_TYPES[type]})`,
    integers: (last, alias) =>
      `(${Array.from({ length: last + 1 }, (_, n) => `SELECT ${n}${n === 0 ? ` AS ${alias}` : ''}`).join(' UNION ALL ')}) AS ${alias}`,
    fence: ' LIMIT 18446744073709551615',
    hasBooleans: false,
    keepsSubqueryOrder: false,

    toText,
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

    isAmong: (value, list, of) =>
      `${value} IN (${(of.family === 'float' ? list.map((digits) => floatLiteral(digits, of)) : list).join(', ')})`,
    textToNumber,
    // A double has the range and a decimal the digits, so the decimal only breaks ties.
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
    // Among three, MariaDB may compute one in the order of another, without a word.
    mostWindows: 2,
    hasGroupingSets: false,
  };
}
