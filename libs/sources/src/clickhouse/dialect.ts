import {
  type AggregateSql,
  type CastType,
  type Column,
  type Dialect,
  standardDialect,
  storedSql,
  type TimeSql,
} from '#libs/sql';
import { forRe2 } from '../sql/regex-spelling.js';
import { parseTime } from '../sql/time-text.js';
import { identifier, text } from './quoting.js';
import { review } from './review.js';
import { typedSql } from './typed-sql.js';
import { bareType } from './types.js';

const standard = standardDialect();

const CASTS: Record<CastType, (value: string) => string> = {
  integer: (value) => `toInt32(${value})`,
  bigint: (value) => `toInt64(${value})`,
  'decimal(38, 0)': (value) => `toInt256(${value})`,
  date: (value) => parseStrictly(value, '1970-01-01', (plain) => `toDate32(${plain})`),
  timestamp: (value) => `toDateTime64(${value}, 6, 'UTC')`,
};

const toDouble = (number: string): string => `toFloat64(${number})`;

/**
 * Parses text so that bad text is an error. From a Nullable column it would silently become NULL,
 * and a LowCardinality column would have the values of other rows parsed too. `blank` is valid text
 * to parse in place of NULL.
 */
function parseStrictly(value: string, blank: string, parse: (plain: string) => string): string {
  return `if(${value} IS NULL, NULL, ${parse(`trim(CAST(ifNull(${value}, ${text(blank)}) AS String))`)})`;
}

/** The engine's own cast reads a lone sign or point as 0. */
const textToNumber = (value: string): string =>
  parseStrictly(
    value,
    '0',
    (plain) => `toDecimal256(replaceRegexpOne(${plain}, '^[-+.]+$', '?'), 30)`,
  );

/** A longer literal might not fit a 256-bit number, so it is left to be a double. */
const LONGEST_EXACT_LITERAL = 70;

const decimalPlaces = (digits: string): number => digits.split('.')[1]?.length ?? 0;

/** A bare literal with a point, or beyond 64 bits, would be a double. */
function number(digits: string): string {
  const scale = decimalPlaces(digits);
  if (digits.length > LONGEST_EXACT_LITERAL || /^-?\d{1,18}$|[a-z]/i.test(digits)) {
    return digits;
  }
  return scale === 0 ? `toInt256('${digits}')` : `toDecimal256('${digits}', ${scale})`;
}

function floatLiteral(digits: string, { type }: Column): string {
  const literal = `to${bareType(type)}(${text(digits)})`;
  return bareType(type) === 'BFloat16' ? `toFloat32(${literal})` : literal;
}

const scaleOf = ({ type }: Column): number =>
  Number(/^Decimal.*?(\d+)\)$/.exec(bareType(type))?.[1] ?? 0);

/** IN compares floats by their bits, so the sign of a zero or a NaN would matter. */
function isAmongFloats(value: string, list: readonly string[], column: Column): string {
  const signed = list.flatMap((digits) => (digits === '0' ? ['0', '-0'] : digits));
  const isListed = `${value} IN (${signed.map((digits) => floatLiteral(digits, column)).join(', ')})`;
  return list.includes('NaN') ? `(${isListed} OR isNaN(${value}))` : isListed;
}

/** A list of exact literals must have the type of what is looked for in it. */
function isAmong(value: string, list: readonly string[], column: Column): string {
  if (column.family === 'float') {
    return isAmongFloats(value, list, column);
  }
  if (list.every((digits) => number(digits) === digits)) {
    return `${value} IN (${list.join(', ')})`;
  }

  const scale = list.reduce(
    (most, digits) => Math.max(most, decimalPlaces(digits)),
    scaleOf(column),
  );
  const toDecimal = (sql: string): string => `toDecimal256(${sql}, ${scale})`;
  return `${toDecimal(value)} IN (${list.map(text).map(toDecimal).join(', ')})`;
}

const trimZeros = (value: string): string =>
  `trim(TRAILING '.' FROM trim(TRAILING '0' FROM ${value}))`;

/** A timestamp without a zone is a DateTime64 in UTC. */
function timeSql(zone: string): TimeSql {
  const toDateTime = (value: string, inZone: string): string =>
    `toDateTime64(${value}, 6, ${text(inZone)})`;
  return {
    dateLiteral: (date) => `toDate32(${text(date)})`,
    timestampLiteral: (timestamp) => toDateTime(text(timestamp), 'UTC'),
    instantLiteral: (iso) => toDateTime(text(parseTime(iso, zone).utc), 'UTC'),
    textToInstant: (value) =>
      parseStrictly(
        value,
        '1970-01-01',
        (plain) => `parseDateTime64BestEffort(${plain}, 6, ${text(zone)})`,
      ),
    dateToInstant: (date) => toDateTime(date, zone),
    timestampToInstant: (timestamp, from) => toDateTime(`toString(${timestamp})`, from),
    instantToTimestamp: (instant, to) => toDateTime(`toString(${toDateTime(instant, to)})`, 'UTC'),
    instantToDate: (instant, to) => `toDate32(${instant}, ${text(to)})`,
    timestampToText: (timestamp) => trimZeros(`toString(${toDateTime(timestamp, 'UTC')})`),
    epochSeconds: (instant) => `toDecimal128(${toDateTime(instant, 'UTC')}, 6)`,
    dateSeconds: (date) => `(toInt64(toInt32(toDate32(${date}))) * 86400)`,
    startOf: (unit, date) =>
      `subtractDays(${date}, ${unit === 'week' ? 'toDayOfWeek' : 'toDayOfMonth'}(${date}) - 1)`,
    instantComparisonZone: null,
  };
}

/** The plain forms subtract sums of squares, which loses the variance of large numbers. */
const STABLE_FORMS: Record<string, string> = {
  var_pop: 'varPopStable',
  var_samp: 'varSampStable',
  stddev_pop: 'stddevPopStable',
  stddev_samp: 'stddevSampStable',
};

function aggregate(fn: string, argument: string, condition: string | null): string {
  if (fn === 'count') {
    return standard.aggregate(fn, argument, condition);
  }
  const stable = STABLE_FORMS[fn];
  // Without -OrNull, an aggregate of no rows is its type's default, such as 0.
  if (!stable) {
    return standard.aggregate(`${fn}OrNull`, argument, condition);
  }
  const count = standard.aggregate('count', argument, condition);
  const spread = standard.aggregate(stable, toDouble(argument), condition);
  // A sample's spread needs two values, and a population's needs one.
  return `if(${count} > ${fn.endsWith('samp') ? 1 : 0}, ${spread}, NULL)`;
}

const aggregates: Partial<AggregateSql> & Pick<AggregateSql, 'jsonRows'> = {
  aggregate,
  greatestFloat: (float, condition) => {
    // ClickHouse's max skips NaN.
    const nan = aggregate(
      'any',
      float,
      condition ? `(${condition}) AND isNaN(${float})` : `isNaN(${float})`,
    );
    return `coalesce(${nan}, ${aggregate('max', float, condition)})`;
  },
  regression: {
    correlation: (y, x, condition) =>
      aggregate('corrStable', `${toDouble(y)}, ${toDouble(x)}`, condition),
    slope: (y, x, condition) => {
      const spread = aggregate('varPopStable', `if(${y} IS NULL, NULL, ${x})`, condition);
      return `(${aggregate('covarPopStable', `${y}, ${x}`, condition)} / ${spread})`;
    },
  },
  jsonRows: (texts, condition) =>
    `nullif(toJSONString(groupArrayIf([${texts.join(', ')}], ifNull(${condition}, 0))), '[]')`,
  // Releases before 25.6 have no lag. The default frame holds the row before, so this gives the
  // same.
  previous: (value) => `lagInFrame(toNullable(${value}))`,
  hasGroupingSets: false,
};

function valuesOf(column: Column): string {
  const stored = storedSql(column, identifier);
  const bare = bareType(column.type);
  if (column.family === 'text' && bare !== 'String') {
    return `toString(${stored})`;
  }
  // Few functions take this type.
  if (bare === 'BFloat16') {
    return `toFloat32(${stored})`;
  }
  // A list of times matches only a column of their own type.
  return column.family === 'instant' && !bare.startsWith('DateTime64')
    ? `toDateTime64(${stored}, 6)`
    : stored;
}

function toText(value: string, column: Column | undefined, zone: string): string {
  if (column?.family !== 'instant') {
    return `toString(${value})`;
  }
  return trimZeros(
    `toString(toDateTime64(${value}, ${column.hasNanoseconds ? 9 : 6}, ${text(zone)}))`,
  );
}

/** `zone` is the source's time zone. */
export function clickHouseDialect(zone: string): Dialect {
  const time = timeSql(zone);
  return {
    ...standard,
    ...time,
    ...aggregates,
    ...typedSql,
    name: 'ClickHouse',
    text,
    identifier,
    review,
    column: valuesOf,
    literal: (value, column) => {
      const { family } = column;
      if (family === 'float') {
        return floatLiteral(value, column);
      }
      if (family === 'boolean') {
        return value;
      }
      return family === 'date'
        ? time.dateLiteral(parseTime(value, zone).date)
        : time.instantLiteral(value);
    },
    equalsText: (value, written) => `toString(${value}) = ${text(written)}`,
    cast: (value, type) => CASTS[type](value),
    integers: (last, alias) =>
      `(SELECT toInt64(number) AS ${alias} FROM numbers(${last + 1})) AS ${alias}_rows`,
    // Without GLOBAL, a join of two sharded tables is refused, or sees only each shard's own rows.
    leftJoin: 'GLOBAL LEFT JOIN',
    fence: '',
    hasBooleans: false,
    keepsSubqueryOrder: false,

    toText: (value, column) => toText(value, column, zone),
    concat: (...texts) => `concat(${texts.join(', ')})`,
    length: (value) => `lengthUTF8(${value})`,
    left: (value, count) => `leftUTF8(${value}, ${count})`,
    right: (value, count) => `rightUTF8(${value}, ${count})`,
    trim: (value, end, character) =>
      `trim(${end === 'start' ? 'LEADING' : 'TRAILING'} ${text(character)} FROM ${value})`,
    splitAt: (value, mark, part) =>
      part === 1
        ? `substringIndex(${value}, ${text(mark)}, 1)`
        : `substringIndex(substringIndex(concat(${value}, ${text(mark)}), ${text(mark)}, 2), ${text(mark)}, -1)`,
    position: (value, character) => `position(${value}, ${text(character)})`,
    translate: (value, from, to) => {
      const dropped = `replaceRegexpAll(${value}, ${text(`[${from.slice(to.length)}]`)}, '')`;
      return to === ''
        ? dropped
        : `translate(${dropped}, ${text(from.slice(0, to.length))}, ${text(to)})`;
    },
    matches: (value, pattern) => `match(${value}, ${text(forRe2(pattern))})`,
    bytewise: (value) => value,
    hash: (value) => `bitShiftRight(cityHash64(${value}), 2)`,
    md5: (value) => `lower(hex(MD5(${value})))`,
    hexToInteger: (hex) => `toInt128(reinterpretAsUInt64(reverse(unhex(concat('0', ${hex})))))`,

    number,
    isAmong,
    textToNumber,
    // Doubles have the range but not the precision, so decimals are compared only on a tie.
    compareNumberText: (value, operator, digits) => {
      const double = `toFloat64OrNull(trim(${value}))`;
      const bound = `toFloat64(${text(digits)})`;
      return `if(${double} = ${bound}, toDecimal256OrNull(trim(${value}), 30) ${operator} ${number(digits)}, ${double} ${operator} ${bound})`;
    },
    withLeadingZero: (value) => value,
    toDouble,
    // A sum wraps around without an error.
    summable: (value, column) => {
      const bare = bareType(column.type);
      if (column.family === 'decimal') {
        return `toDecimal256(${value}, ${scaleOf(column)})`;
      }
      if (/^U?Int64$/.test(bare)) {
        return `toInt128(${value})`;
      }
      return /^U?Int128$/.test(bare) ? `toInt256(${value})` : value;
    },
    floatKey: (float) => `if(${float} = 0 OR isNaN(${float}), abs(${float}), ${float})`,
    isFinite: (double) => `isFinite(${double})`,
    isNotNaN: (float) => `NOT isNaN(${float})`,
    nanToNull: (double) => `if(isFinite(${double}), ${double}, NULL)`,
    quotient: (value, divisor) => `floor(toFloat64(floor(${value})) / ${divisor})`,
    shiftRight: (integer, bits) => `bitShiftRight(toInt64(${integer}), ${bits})`,
    lowestBit: (integer) => `bitAnd(${integer}, 1)`,
  };
}
