import type { Column } from './column.js';
import type { Syntax } from './tokens.js';
import type { TypedSql } from './typed-sql.js';
import type { Quoting } from './user-sql.js';

// Everything in which engines' SQL differs. Arguments and results are SQL text unless named
// otherwise.

export interface TextSql {
  /** `column` gives the value's type, where it is a table's value and may be of any. */
  toText(value: string, column?: Column): string;
  /** NULL if any part is. */
  concat(...texts: string[]): string;
  /** This and the next three count characters. */
  length(text: string): string;
  left(text: string, count: number | string): string;
  right(text: string, count: number): string;
  trim(text: string, end: 'start' | 'end', character: string): string;
  /** What lies before or after the one `mark` in the text. Without the mark, all lies before it. */
  splitAt(text: string, mark: string, part: 1 | 2): string;
  /** Where `character` is first found, from 1; 0 if nowhere. */
  position(text: string, character: string): string;
  /** Swaps each of the characters `from` for its match in `to`, and drops those that have none. */
  translate(text: string, from: string, to: string): string;
  /** Whether `pattern`, the regex itself and not SQL, is found anywhere in the text. */
  matches(text: string, pattern: string): string;
  /** Text that compares and sorts by its bytes, whatever its collation. */
  bytewise(text: string): string;
  /** For a join: equal exactly when these bytewise texts are. */
  joinKey(text: string): string;
  /** An integer from 0 to 2^62 - 1, spread evenly. It may differ between engines. */
  hash(text: string): string;
  /** In lower-case hexadecimal. */
  md5(text: string): string;
  /** Reads 15 hexadecimal digits, into a type that can be summed. */
  hexToInteger(hex: string): string;
}

export interface NumberSql {
  /** An exact literal for digits such as -0.125. */
  number(digits: string): string;
  /** Whether a number of this column's type is one of those whose digits are listed. NaN is NaN. */
  isAmong(number: string, list: readonly string[], column: Column): string;
  /** Fails the query on text that is not a number, rather than skipping it. */
  textToNumber(text: string): string;
  /** Compares a number in text with a literal, exactly and whatever its size. */
  compareNumberText(text: string, operator: string, digits: string): string;
  /** A decimal's text, with a 0 before the point. */
  withLeadingZero(text: string): string;
  toDouble(number: string): string;
  /** A number of this column's type, in a type whose sum neither wraps around nor overflows. */
  summable(number: string, column: Column): string;
  /** A float that is grouped with those equal to it, as -0 is with 0. */
  floatKey(float: string): string;
  isFinite(double: string): string;
  isNotNaN(float: string): string;
  nanToNull(double: string): string;
  /** Rounded down, for a whole `divisor`. */
  quotient(number: string, divisor: number): string;
  shiftRight(integer: string, bits: string): string;
  lowestBit(integer: string): string;
}

export interface TimeSql {
  /**
   * `date` is 2025-03-01, `timestamp` is 2025-03-01 05:00:00, and `iso` is 2025-03-01T05:00:00Z.
   */
  dateLiteral(date: string): string;
  timestampLiteral(timestamp: string): string;
  instantLiteral(iso: string): string;
  /** Text without an offset is read in the source's time zone. */
  textToInstant(text: string): string;
  /** Midnight in the source's time zone. */
  dateToInstant(date: string): string;
  /** Reads a timestamp that has no zone on the clocks of `zone`. */
  timestampToInstant(timestamp: string, zone: string): string;
  instantToTimestamp(instant: string, zone: string): string;
  instantToDate(instant: string, zone: string): string;
  /** As 2025-03-01 05:00:00.25, without trailing zeros. */
  timestampToText(timestamp: string): string;
  epochSeconds(instant: string): string;
  /** The same for a date's midnight in UTC. */
  dateSeconds(date: string): string;
  /** The first day of the week (a Monday) or month. */
  startOf(unit: 'week' | 'month', date: string): string;
  /**
   * The zone on whose clocks the engine compares a bare column of instants; null if it compares the
   * instants.
   */
  readonly instantClocks: string | null;
}

export interface AggregateSql {
  /** `fn(argument)` over only the rows that meet `condition`. `fn` is named as in standard SQL. */
  aggregate(fn: string, argument: string, condition: string | null): string;
  /** A maximum that is NaN if any of the floats is. */
  greatestFloat(float: string, condition: string | null): string;
  /** Aggregates of two numbers, NULL or NaN where undefined. Null if the engine has none. */
  readonly regression: Record<
    'correlation' | 'slope',
    (y: string, x: string, condition: string | null) => string
  > | null;
  /**
   * An aggregate that gives a JSON array, with an array of `texts` for each row that meets
   * `condition`; or NULL.
   */
  jsonRows(texts: readonly string[], condition: string): string;
  /** The window function that gives every row the least or greatest of all values. */
  windowExtreme(fn: 'min' | 'max', value: string): { window: string; orderBy?: string };
  /** How many different windows one SELECT may have. */
  readonly mostWindows: number;
  /** The window function that gives the row before's value, and NULL in the first row. */
  previous(value: string): string;
  /**
   * Whether grouping keys that are nearly all different is quicker by sorting them first than by
   * hashing.
   */
  readonly sortsUniqueKeys: boolean;
  /**
   * One value that is equal exactly when all these columns are, and sorts faster than they; null if
   * there is none.
   */
  packedKey(columns: readonly Column[]): string | null;
  readonly hasGroupingSets: boolean;
}

export type CastType = 'integer' | 'bigint' | 'decimal(38, 0)' | 'date' | 'timestamp';

/** An output of a SELECT that its rows are grouped by. */
export interface GroupKey {
  sql: string;
  /** Its place among the outputs, from 1. */
  position: number;
}

export interface ClauseSql {
  /** A whole SELECT, cut to at most `count` rows. It may end in an ORDER BY. */
  limit(select: string, count: number): string;
  /**
   * The GROUP BY clause for at least one key. An alias will not do: it could be taken for a column
   * of the table.
   */
  groupBy(keys: readonly GroupKey[]): string;
}

export interface Dialect
  extends Syntax, Quoting, ClauseSql, TextSql, NumberSql, TimeSql, AggregateSql, TypedSql {
  readonly name: string;
  /** A column's values, in a form that behaves as its family should. */
  column(column: Column): string;
  /**
   * `value` as a literal to compare with those values, for a column of floats, booleans, dates or
   * times.
   */
  literal(value: string, column: Column): string;
  /** Whether a value of any type is the one that `toText` wrote as `text`. */
  equalsText(value: string, text: string): string;
  cast(value: string, type: CastType): string;
  /** A table `alias` with the integers from 0 to `last` in its column `alias`. */
  integers(last: number, alias: string): string;
  /** The keywords of a left join to a subquery, which must see all of that subquery's rows. */
  readonly leftJoin: string;
  /**
   * Ends a subquery so that its columns are computed once, and not again wherever they are named.
   */
  readonly fence: string;
  /** False if a condition's value is 1 or 0. */
  readonly hasBooleans: boolean;
  /** Whether the rows of a subquery come in the order of its ORDER BY, even without a LIMIT. */
  readonly keepsSubqueryOrder: boolean;
  /** Whether even a few rows are dear without a condition on the partition column. */
  readonly listsPartitions: boolean;
  /**
   * Whether a column of dates may be text because its values are spelled in several ways, as in
   * data files. All of such a partition column is then searched for other spellings.
   */
  readonly mayMixDateSpellings: boolean;
}
