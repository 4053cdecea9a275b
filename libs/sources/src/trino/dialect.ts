import { type Column, type Dialect, standardDialect, storedSql, type TimeSql } from '#libs/sql';
import { forBacktracking } from '../sql/backtracking-regex.js';
import { parseTime } from '../sql/time-text.js';
import { nestedToText } from './nested.js';
import { floatToText, numberToText } from './number-text.js';
import { review } from './review.js';
import { typedSql } from './typed-sql.js';

const standard = standardDialect();
const { text, identifier } = standard;

const toDouble = (number: string): string => `CAST(${number} AS double)`;
// The type `number` holds NaN too, but is_nan does not take it.
const isNaN = (number: string): string => `is_nan(${toDouble(number)})`;
const textToNumber = (value: string): string => `CAST(trim(${value}) AS decimal(38, 15))`;
// A bare timestamp is one of milliseconds, and a cast to it rounds.
const toTimestamp = (value: string): string => `CAST(${value} AS timestamp(6))`;
const trim: Dialect['trim'] = (value, end, character) =>
  `trim(${end === 'start' ? 'LEADING' : 'TRAILING'} ${text(character)} FROM ${value})`;

/** A whole literal must fit a bigint, and a decimal 38 digits. */
function number(digits: string): string {
  if (/^-?\d{1,18}$/.test(digits)) {
    return digits;
  }
  return /^-?[\d.]{1,38}$/.test(digits) ? `DECIMAL ${text(digits)}` : `DOUBLE ${text(digits)}`;
}

/** The session's zone is the source's, so casts read text and dates on its clocks. */
function timeSql(zone: string): TimeSql {
  const atZone = (instant: string, to: string): string => `at_timezone(${instant}, ${text(to)})`;
  return {
    dateLiteral: standard.dateLiteral,
    timestampLiteral: standard.timestampLiteral,
    instantLiteral: (iso) => `TIMESTAMP '${parseTime(iso, zone).utc} UTC'`,
    // The cast refuses the T between a date and its time. The T of a zone such as UTC must stay.
    textToInstant: (value) =>
      `CAST(regexp_replace(trim(${value}), '(\\d)T(\\d)', '$1 $2') AS timestamp(6) with time zone)`,
    dateToInstant: (date) => `with_timezone(${toTimestamp(date)}, ${text(zone)})`,
    timestampToInstant: (timestamp, from) => `with_timezone(${timestamp}, ${text(from)})`,
    instantToTimestamp: (instant, to) => toTimestamp(atZone(instant, to)),
    instantToDate: (instant, to) => `CAST(${atZone(instant, to)} AS date)`,
    timestampToText: (timestamp) =>
      trim(trim(`CAST(${toTimestamp(timestamp)} AS varchar)`, 'end', '0'), 'end', '.'),
    epochSeconds: (instant) => `CAST(to_unixtime(${instant}) AS decimal(18, 6))`,
    dateSeconds: (date) => `(date_diff('day', DATE '1970-01-01', ${date}) * 86400)`,
    startOf: (unit, date) => `date_trunc('${unit}', ${date})`,
    instantComparisonZone: null,
  };
}

/** `zone` is the source's time zone. */
export function trinoDialect(zone: string): Dialect {
  const time = timeSql(zone);

  const toText = (value: string, column?: Column): string => {
    if (column?.family === 'float') {
      return floatToText(value, column);
    }
    if (column?.family === 'timestamp') {
      return time.timestampToText(value);
    }
    // Equal instants may carry different zones.
    if (column?.family === 'instant') {
      return time.timestampToText(time.instantToTimestamp(value, zone));
    }
    if (column?.type === 'number') {
      return numberToText(value);
    }
    if (column && /^(array|map|row|json)\b/.test(column.type)) {
      return nestedToText(value, column, toText);
    }
    return column?.type === 'varbinary' ? `lower(to_hex(${value}))` : `CAST(${value} AS varchar)`;
  };

  const literal: Dialect['literal'] = (value, { type, family }) => {
    if (family === 'float') {
      return `${type.toUpperCase()} ${text(value)}`;
    }
    if (family === 'boolean') {
      return value === '1' ? 'TRUE' : 'FALSE';
    }
    if (family === 'instant') {
      return time.instantLiteral(value);
    }
    const { date, local } = parseTime(value, zone);
    return family === 'date' ? time.dateLiteral(date) : time.timestampLiteral(local);
  };

  return {
    ...standard,
    ...time,
    ...typedSql(toText),
    name: 'Trino',
    review: (words, columns) => review(words, columns, { text, literal, number }),
    column: (column) => {
      const stored = storedSql(column, identifier);
      return column.isPadded ? trim(`CAST(${stored} AS varchar)`, 'end', ' ') : stored;
    },
    literal,
    equalsText: (value, written) => `CAST(${value} AS varchar) = ${text(written)}`,
    cast: (value, type) => (type === 'timestamp' ? toTimestamp(value) : standard.cast(value, type)),
    integers: (last, alias) =>
      `(VALUES ${Array.from({ length: last + 1 }, (_, n) => `(${n})`).join(', ')}) AS ${alias}_rows (${alias})`,
    fence: '',
    keepsSubqueryOrder: false,
    listsPartitions: true,

    toText,
    left: (value, count) => `substr(${value}, 1, ${count})`,
    right: (value, count) => `substr(${value}, -${count})`,
    trim,
    // A part that is not there would be NULL.
    splitAt: (value, mark, part) =>
      standard.splitAt(part === 1 ? value : `${value} || ${text(mark)}`, mark, part),
    // A cluster may be set to use RE2, which cannot look behind.
    matches: (value, pattern) =>
      `regexp_like(${value}, ${text(forBacktracking(pattern, { looksBehind: false }))})`,
    bytewise: (value) => value,
    hash: (value) =>
      `bitwise_and(from_big_endian_64(xxhash64(to_utf8(${value}))), 4611686018427387903)`,
    md5: (value) => `lower(to_hex(md5(to_utf8(${value}))))`,
    hexToInteger: (hex) => `CAST(from_base(${hex}, 16) AS decimal(38, 0))`,

    number,
    isAmong: (value, list, column) => {
      const literals = list.map((digits) =>
        column.family === 'float' ? literal(digits, column) : number(digits),
      );
      const isListed = `${value} IN (${literals.join(', ')})`;
      // NaN equals nothing, not even itself.
      return list.includes('NaN') ? `(${isListed} OR ${isNaN(value)})` : isListed;
    },
    textToNumber,
    // Doubles have the range but not the precision, so decimals are compared only on a tie.
    compareNumberText: (value, operator, digits) => {
      const double = toDouble(`trim(${value})`);
      const bound = `DOUBLE ${text(digits)}`;
      return `CASE WHEN ${double} = ${bound} THEN ${textToNumber(value)} ${operator} ${number(digits)} ELSE ${double} ${operator} ${bound} END`;
    },
    withLeadingZero: (value) => value,
    toDouble,
    summable: (value, { type }) => (type === 'bigint' ? `CAST(${value} AS decimal(38, 0))` : value),
    isFinite: (double) => `is_finite(${double})`,
    isNotNaN: (float) => `NOT ${isNaN(float)}`,
    nanToNull: (double) => `if(is_finite(${double}), ${double})`,
    // Dividing a decimal rounds, and dividing an integer truncates.
    quotient: (value, divisor) => `floor(${toDouble(`floor(${value})`)} / ${divisor})`,
    shiftRight: (integer, bits) => `bitwise_right_shift(${integer}, ${bits})`,
    lowestBit: (integer) => `bitwise_and(${integer}, 1)`,

    aggregate: (fn, argument, condition) =>
      standard.aggregate(fn, /^(stddev|var)_/.test(fn) ? toDouble(argument) : argument, condition),
    // Trino's max skips NaN.
    greatestFloat: (float, condition) => {
      const nan = standard.aggregate(
        'min',
        float,
        condition ? `(${condition}) AND ${isNaN(float)}` : isNaN(float),
      );
      return `coalesce(${nan}, ${standard.aggregate('max', float, condition)})`;
    },
    // Integers would be taken as reals, with seven digits.
    regression: {
      correlation: (y, x, condition) =>
        standard.aggregate('corr', `${toDouble(y)}, ${toDouble(x)}`, condition),
      slope: (y, x, condition) => standard.aggregate('regr_slope', `${y}, ${x}`, condition),
    },
    jsonRows: (texts, condition) =>
      `json_format(CAST(${standard.aggregate('array_agg', `ARRAY[${texts.join(', ')}]`, condition)} AS json))`,
  };
}
