import type { Dialect } from './dialect.js';
import { readStandardQuoted } from './tokens.js';
import { storedSql } from './type-details.js';
import type { TypedSql } from './typed-sql.js';

/** The members on which engines agree too little for a default. */
type WithoutDefault =
  | 'name'
  | 'review'
  | 'textToNumber'
  | 'compareNumberText'
  | 'matches'
  | 'bytewise'
  | 'hash'
  | 'hexToInteger'
  | 'jsonRows';

const text = (value: string): string => `'${value.replaceAll("'", "''")}'`;
const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const aggregate: Dialect['aggregate'] = (fn, argument, condition) =>
  `${fn}(${argument})${condition ? ` FILTER (WHERE ${condition})` : ''}`;
const toText = (value: string): string => `CAST(${value} AS varchar)`;
const toInstant = (value: string): string => `CAST(${value} AS timestamptz)`;
const atZone = (time: string, zone: string): string => `(${time} AT TIME ZONE ${text(zone)})`;
const epoch = (time: string): string => `extract(epoch FROM ${time})`;
const unchanged = (sql: string): string => sql;

/**
 * The defaults of a dialect: standard SQL, as far as PostgreSQL and DuckDB agree on it. Replacing a
 * member does not affect the others. For example, the default `trim` keeps the standard quoting
 * even if `text` is replaced.
 */
export function standardDialect(): Omit<Dialect, WithoutDefault | keyof TypedSql> {
  return {
    readQuoted: readStandardQuoted,
    text,
    identifier,
    column: (column) => storedSql(column, identifier),
    // A quoted literal takes the column's type, so a single-precision 0.1 equals 0.1.
    literal: text,
    equalsText: (value, written) => `${value} = ${text(written)}`,
    cast: (value, type) => `CAST(${value} AS ${type})`,
    integers: (last, alias) => `generate_series(0, ${last}) AS ${alias} (${alias})`,
    leftJoin: 'LEFT JOIN',
    fence: ' OFFSET 0',
    hasBooleans: true,
    keepsSubqueryOrder: true,
    listsPartitions: false,
    mayMixDateSpellings: false,

    limit: (select, count) => `${select}\nLIMIT ${count}`,
    groupBy: (keys) => `GROUP BY ${keys.map(({ position }) => position).join(', ')}`,

    toText,
    concat: (...texts) => texts.join(' || '),
    length: (value) => `length(${value})`,
    left: (value, count) => `left(${value}, ${count})`,
    right: (value, count) => `right(${value}, ${count})`,
    trim: (value, end, character) =>
      `${end === 'start' ? 'ltrim' : 'rtrim'}(${value}, ${text(character)})`,
    splitAt: (value, mark, part) => `split_part(${value}, ${text(mark)}, ${part})`,
    position: (value, character) => `strpos(${value}, ${text(character)})`,
    translate: (value, from, to) => `translate(${value}, ${text(from)}, ${text(to)})`,
    joinKey: unchanged,
    md5: (value) => `md5(${value})`,

    number: unchanged,
    isAmong: (number, list, { family }) =>
      `${number} IN (${(family === 'float' ? list.map(text) : list).join(', ')})`,
    // DuckDB writes .5 where a decimal's type has no digit before the point.
    withLeadingZero: (value) => `regexp_replace(${value}, '^(-?)[.]', '\\10.')`,
    toDouble: (number) => `CAST(${number} AS double precision)`,
    summable: unchanged,
    floatKey: unchanged,
    // NaN sorts above infinity, and equals itself.
    isFinite: (double) => `abs(${double}) < 'Infinity'`,
    isNotNaN: (float) => `${float} <> 'NaN'`,
    nanToNull: (double) => `nullif(${double}, 'NaN')`,
    quotient: (number, divisor) => `floor((${number}) / ${divisor})`,
    shiftRight: (integer, bits) => `${integer} >> CAST(${bits} AS integer)`,
    lowestBit: (integer) => `(${integer}) & 1`,

    dateLiteral: (date) => `DATE ${text(date)}`,
    timestampLiteral: (timestamp) => `TIMESTAMP ${text(timestamp)}`,
    instantLiteral: (iso) => `TIMESTAMPTZ ${text(iso)}`,
    textToInstant: toInstant,
    dateToInstant: toInstant,
    timestampToInstant: atZone,
    instantToTimestamp: atZone,
    instantToDate: (instant, zone) => `CAST(${atZone(instant, zone)} AS date)`,
    timestampToText: toText,
    epochSeconds: epoch,
    dateSeconds: epoch,
    startOf: (unit, date) => `CAST(date_trunc('${unit}', CAST(${date} AS timestamp)) AS date)`,
    instantComparisonZone: null,

    aggregate,
    greatestFloat: (float, condition) => aggregate('max', float, condition),
    regression: {
      correlation: (y, x, condition) => aggregate('corr', `${y}, ${x}`, condition),
      slope: (y, x, condition) => aggregate('regr_slope', `${y}, ${x}`, condition),
    },
    windowExtreme: (fn, value) => ({ window: `${fn}(${value})` }),
    mostWindows: Infinity,
    previous: (value) => `lag(${value})`,
    sortsUniqueKeys: false,
    packedKey: () => null,
    hasGroupingSets: true,
  };
}
