import {
  type AggregateSql,
  type CastType,
  type Column,
  type Dialect,
  standardDialect,
  storedSql,
  type TimeSql,
} from '#libs/sql';
import { momentOf } from '../sql/moments.js';
import { forRe2 } from '../sql/regex-spelling.js';
import { identifier, text } from './quoting.js';
import { review } from './review.js';
import { typedSql } from './typed-sql.js';
import { bareType } from './types.js';

const standard = standardDialect();

const CASTS: Record<CastType, (value: string) => string> = {
  integer: (value) => `toInt32(${value})`,
  bigint: (value) => `toInt64(${value})`,
  'decimal(38, 0)': (value) => `toInt256(${value})`,
  date: (value) => parsed(value, '1970-01-01', (plain) => `toDate32(${plain})`),
  timestamp: (value) => `toDateTime64(${value}, 6, 'UTC')`,
};

const toDouble = (number: string): string => `toFloat64(${number})`;

/**
 * Parses text so that bad text is an error. From a Nullable column it would silently become NULL,
 * and a LowCardinality one would have the values of other rows parsed too.
 */
function parsed(value: string, blank: string, parse: (plain: string) => string): string {
  return `if(${value} IS NULL, NULL, ${parse(`trim(CAST(ifNull(${value}, ${text(blank)}) AS String))`)})`;
}

/** The engine's own cast reads a lone sign or point as 0. */
const textToNumber = (value: string): string =>
  parsed(value, '0', (plain) => `toDecimal256(replaceRegexpOne(${plain}, '^[-+.]+$', '?'), 30)`);

/** A literal with a point, or beyond 64 bits, would be a double. */
function number(digits: string): string {
  const scale = digits.split('.')[1]?.length ?? 0;
  if (digits.length > 70 || /^-?\d{1,18}$|[a-z]/i.test(digits)) {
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

/** A list is searched by bits, in which zero and NaN have a sign. */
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
    (most, digits) => Math.max(most, digits.split('.')[1]?.length ?? 0),
    scaleOf(column),
  );
  const [exact, ...literals] = [value, ...list.map(text)].map(
    (one) => `toDecimal256(${one}, ${scale})`,
  );
  return `${exact} IN (${literals.join(', ')})`;
}

const trimZeros = (value: string): string =>
  `trim(TRAILING '.' FROM trim(TRAILING '0' FROM ${value}))`;

/** A timestamp without a zone is a DateTime64 in UTC. */
function timeSql(zone: string): TimeSql {
  const read = (value: string, clocks: string): string =>
    `toDateTime64(${value}, 6, ${text(clocks)})`;
  return {
    dateLiteral: (date) => `toDate32(${text(date)})`,
    timestampLiteral: (timestamp) => read(text(timestamp), 'UTC'),
    instantLiteral: (iso) => read(text(momentOf(iso, zone).utc), 'UTC'),
    textToInstant: (value) =>
      parsed(
        value,
        '1970-01-01',
        (plain) => `parseDateTime64BestEffort(${plain}, 6, ${text(zone)})`,
      ),
    dateToInstant: (date) => read(date, zone),
    timestampToInstant: (timestamp, from) => read(`toString(${timestamp})`, from),
    instantToTimestamp: (instant, to) => read(`toString(${read(instant, to)})`, 'UTC'),
    instantToDate: (instant, to) => `toDate32(${instant}, ${text(to)})`,
    timestampToText: (timestamp) => trimZeros(`toString(${read(timestamp, 'UTC')})`),
    epochSeconds: (instant) => `toDecimal128(${read(instant, 'UTC')}, 6)`,
    dateSeconds: (date) => `(toInt64(toInt32(toDate32(${date}))) * 86400)`,
    startOf: (unit, date) =>
      `subtractDays(${date}, ${unit === 'week' ? 'toDayOfWeek' : 'toDayOfMonth'}(${date}) - 1)`,
    instantClocks: null,
  };
}

/** The plain forms subtract sums of squares, which loses the spread of large numbers. */
const SPREADS: Record<string, string> = {
  var_pop: 'varPopStable',
  var_samp: 'varSampStable',
  stddev_pop: 'stddevPopStable',
  stddev_samp: 'stddevSampStable',
};

function aggregate(fn: string, argument: string, condition: string | null): string {
  if (fn === 'count') {
    return standard.aggregate(fn, argument, condition);
  }
  const stable = SPREADS[fn];
  // Without -OrNull, an aggregate of no rows is its type's default, such as 0.
  if (!stable) {
    return standard.aggregate(`${fn}OrNull`, argument, condition);
  }
  const count = standard.aggregate('count', argument, condition);
  return `if(${count} > ${fn.endsWith('samp') ? 1 : 0}, ${standard.aggregate(stable, toDouble(argument), condition)}, NULL)`;
}

const aggregates: Partial<AggregateSql> & Pick<AggregateSql, 'jsonRows'> = {
  aggregate,
  greatestFloat: (float, condition) => {
    // Its own maximum steps over NaN.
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

function column(of: Column): string {
  const stored = storedSql(of, identifier);
  const bare = bareType(of.type);
  if (of.family === 'text' && bare !== 'String') {
    return `toString(${stored})`;
  }
  // Few functions take this type.
  if (bare === 'BFloat16') {
    return `toFloat32(${stored})`;
  }
  // A list of times matches only a column of their own type.
  return of.family === 'instant' && !bare.startsWith('DateTime64')
    ? `toDateTime64(${stored}, 6)`
    : stored;
}

function toText(value: string, of: Column | undefined, zone: string): string {
  if (of?.family !== 'instant') {
    return `toString(${value})`;
  }
  return trimZeros(`toString(toDateTime64(${value}, ${of.hasNanoseconds ? 9 : 6}, ${text(zone)}))`);
}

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
    column,
    literal: (value, of) => {
      const { family } = of;
      if (family === 'float') {
        return floatLiteral(value, of);
      }
      if (family === 'boolean') {
        return value;
      }
      return family === 'date'
        ? time.dateLiteral(momentOf(value, zone).date)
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

    toText: (value, of) => toText(value, of, zone),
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
    // A double has the range and a decimal the digits, so the decimal only breaks ties.
    compareNumberText: (value, operator, digits) => {
      const double = `toFloat64OrNull(trim(${value}))`;
      const bound = `toFloat64(${text(digits)})`;
      return `if(${double} = ${bound}, toDecimal256OrNull(trim(${value}), 30) ${operator} ${number(digits)}, ${double} ${operator} ${bound})`;
    },
    withLeadingZero: (value) => value,
    toDouble,
    // A sum wraps around without an error.
    summable: (value, of) => {
      const bare = bareType(of.type);
      if (of.family === 'decimal') {
        return `toDecimal256(${value}, ${scaleOf(of)})`;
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
