import type { Column } from './column.js';
import type { Syntax } from './tokens.js';
import type { TypedSql } from './typed-sql.js';
import type { Quoting, Review } from './user-sql.js';

// A dialect writes everything in which engines' SQL differs. To write one, spread
// `standardDialect()` and override what the engine spells otherwise or computes otherwise.
//
// Each method returns an SQL expression, and its string arguments are SQL expressions too. An
// argument that is called "plain" is a bare value, which the method must quote. A method may repeat
// an argument. A scalar expression must be NULL where its input is NULL, unless its comment says
// otherwise.
//
// A "timestamp" is a date and time without a zone. An "instant" is a point in time.

export interface TextSql {
  /**
   * Converts a value to text. `column` is given for a table's value, which may be of any type. Use
   * it for the types that a simple cast refuses or spells unusually.
   */
  toText(value: string, column?: Column): string;
  /** Joins texts. The result is NULL if any of them is NULL. */
  concat(...texts: string[]): string;
  /** The number of characters, not of bytes. */
  length(text: string): string;
  /** The first `count` characters. */
  left(text: string, count: number | string): string;
  /** The last `count` characters. */
  right(text: string, count: number): string;
  /** Removes every repeat of the plain `character` from one end. */
  trim(text: string, end: 'start' | 'end', character: string): string;
  /**
   * The text before (part 1) or after (part 2) the plain `mark`, which occurs at most once. Without
   * the mark, part 1 is the whole text, and part 2 is empty rather than NULL.
   */
  splitAt(text: string, mark: string, part: 1 | 2): string;
  /** The first position of the plain `character`, counted from 1, or 0 if it is absent. */
  position(text: string, character: string): string;
  /**
   * Replaces each character of the plain `from` by the one at the same place in the plain `to`.
   * Characters for which `to` is too short are dropped.
   */
  translate(text: string, from: string, to: string): string;
  /**
   * Whether the plain regex `pattern` is found anywhere in the text. It must mean what it means in
   * RE2, with a dot that also matches a line break. `respell` in libs/sources translates it.
   */
  matches(text: string, pattern: string): string;
  /**
   * The same text, made to compare, group and sort by its bytes. A column's collation might
   * otherwise ignore case, accents or trailing spaces.
   */
  bytewise(text: string): string;
  /**
   * A value to join on in place of a bytewise text, for an engine that joins long texts slowly. Two
   * keys must be equal exactly when their texts are.
   */
  joinKey(text: string): string;
  /** An evenly spread integer from 0 to 2^62 - 1. Engines need not agree on it. */
  hash(text: string): string;
  /** The MD5 of the UTF-8 bytes, in lower-case hexadecimal. Row diffs compare it across engines. */
  md5(text: string): string;
  /** Reads 15 hexadecimal digits as an integer, of a type whose sum does not overflow. */
  hexToInteger(hex: string): string;
}

export interface NumberSql {
  /** A literal for plain digits such as -0.125. It must be exact, and not rounded to a double. */
  number(digits: string): string;
  /**
   * Whether a number of the column's type is in a list of plain digits. The list may also hold
   * `NaN`, `Infinity` and `-Infinity`. A listed NaN must match NaN.
   */
  isAmong(number: string, list: readonly string[], column: Column): string;
  /** Reads text as an exact number. Other text must fail the query, and not become NULL or 0. */
  textToNumber(text: string): string;
  /**
   * Compares the number in a text with plain `digits`, by an operator such as `<=`. It must be
   * exact, and must also take numbers that are too large for the engine's decimals.
   */
  compareNumberText(text: string, operator: string, digits: string): string;
  /** Turns a decimal's text such as `.5` into `0.5`, for an engine that leaves the zero out. */
  withLeadingZero(text: string): string;
  toDouble(number: string): string;
  /** Widens a number of the column's type, so that its sum neither wraps around nor overflows. */
  summable(number: string, column: Column): string;
  /** A float to group or join by. Equal floats, such as -0 and 0, must give the same key. */
  floatKey(float: string): string;
  /** Whether a double is neither NaN nor infinite. An engine without those may give TRUE. */
  isFinite(double: string): string;
  isNotNaN(float: string): string;
  /** Turns the NaN of an undefined statistic into NULL. It may do the same to an infinity. */
  nanToNull(double: string): string;
  /** Divides by a whole `divisor` and rounds down, also below zero. */
  quotient(number: string, divisor: number): string;
  /** Shifts the bits of an integer that is not negative. */
  shiftRight(integer: string, bits: string): string;
  /** 1 for an odd integer, and 0 for an even one. */
  lowestBit(integer: string): string;
}

/** Every `zone` here is a plain name such as Europe/Paris. */
export interface TimeSql {
  /** A literal for a plain date such as 2025-03-01. */
  dateLiteral(date: string): string;
  /** A literal for a plain timestamp such as 2025-03-01 05:00:00. */
  timestampLiteral(timestamp: string): string;
  /** A literal for a plain instant such as 2025-03-01T05:00:00Z. */
  instantLiteral(iso: string): string;
  /** Reads ISO text as an instant. Text without an offset is in the source's time zone. */
  textToInstant(text: string): string;
  /** The instant at which a date begins in the source's time zone. */
  dateToInstant(date: string): string;
  /** The instant at which the local time in `zone` is this timestamp. */
  timestampToInstant(timestamp: string, zone: string): string;
  /** The local time in `zone` at an instant. */
  instantToTimestamp(instant: string, zone: string): string;
  /** The local date in `zone` at an instant. */
  instantToDate(instant: string, zone: string): string;
  /** Text such as 2025-03-01 05:00:00.25. The fraction has no trailing zeros, and 0 is left out. */
  timestampToText(timestamp: string): string;
  /** The seconds since 1970 in UTC, with their fraction. */
  epochSeconds(instant: string): string;
  /** The seconds from 1970 to a date's midnight in UTC. */
  dateSeconds(date: string): string;
  /** The first date of the week or month that holds a date. Weeks begin on Monday. */
  startOf(unit: 'week' | 'month', date: string): string;
  /**
   * Null for an engine that compares a bare column of instants as instants. An engine that compares
   * it as local time, as MySQL does, gives the zone of that local time. Conditions on partitions
   * name the bare column, so that the engine can prune by it.
   */
  readonly instantComparisonZone: string | null;
}

/** An aggregate's `condition` picks the rows that it reads. Null means all of them. */
export interface AggregateSql {
  /**
   * Writes `fn(argument)`. `fn` is a standard name such as `sum` or `stddev_samp`, and `argument`
   * may be `*` or begin with `DISTINCT `. Over no rows a count must be 0, and any other NULL.
   */
  aggregate(fn: string, argument: string, condition: string | null): string;
  /** The maximum of floats. It must be NaN if any of them is NaN. */
  greatestFloat(float: string, condition: string | null): string;
  /**
   * Pearson's correlation and the least-squares slope, each NULL or NaN where it is undefined. Give
   * null if the engine has no such aggregates, and they will be computed from sums.
   */
  readonly regression: Record<
    'correlation' | 'slope',
    (y: string, x: string, condition: string | null) => string
  > | null;
  /**
   * An aggregate that gives JSON such as `[["a", "1"], ["b", null]]`, with an array of `texts` for
   * each row. It is NULL over no rows.
   */
  jsonRows(texts: readonly string[], condition: string): string;
  /**
   * A window function that gives every row the least or greatest of all values. `window` is the
   * call without its OVER clause, and `orderBy` is the order that the call needs, if any.
   */
  windowExtreme(fn: 'min' | 'max', value: string): { window: string; orderBy?: string };
  /** How many different windows one SELECT may have. Any more go into a SELECT around it. */
  readonly mostWindows: number;
  /**
   * A window function, without its OVER clause, that gives the previous row's value. It must be
   * NULL in the first row.
   */
  previous(value: string): string;
  /** Whether keys that are nearly all different are grouped faster by sorting than by hashing. */
  readonly sortsUniqueKeys: boolean;
  /**
   * An optional speed-up: one value that sorts faster than these columns, and is equal exactly when
   * all of them are. Give null if there is none.
   */
  packedKey(columns: readonly Column[]): string | null;
  /** Whether the engine has GROUP BY GROUPING SETS. Without it, a cross join does the same work. */
  readonly hasGroupingSets: boolean;
}

/** The types that Assay casts to, by their standard names. */
export type CastType = 'integer' | 'bigint' | 'decimal(38, 0)' | 'date' | 'timestamp';

/** An output of a SELECT that its rows are grouped by. */
export interface GroupKey {
  sql: string;
  /** Its place among the outputs, from 1. */
  position: number;
}

export interface ClauseSql {
  /** Limits a whole SELECT, which may end in an ORDER BY, to at most `count` rows. */
  limit(select: string, count: number): string;
  /**
   * The GROUP BY clause for at least one key. Name a key by its position or its SQL. An alias could
   * be taken for a column of the table.
   */
  groupBy(keys: readonly GroupKey[]): string;
}

/** How to write SQL for one engine. */
export interface Dialect
  extends Syntax, Quoting, ClauseSql, TextSql, NumberSql, TimeSql, AggregateSql, TypedSql {
  /** The engine's name in messages. Two dialects of one name are taken to write values alike. */
  readonly name: string;
  /**
   * Null only where the driver itself keeps users' SQL from writing or leaving the server, as with
   * a read-only transaction, and the engine reads standard tokens as Assay does.
   */
  readonly review: Review | null;
  /**
   * A column's values, converted where needed so that they behave as their family does. For
   * example, an enum becomes text. Begin with `storedSql`, since the column may be a nested field.
   */
  column(column: Column): string;
  /**
   * A literal to compare with `column(column)`, for floats, booleans, dates, timestamps and
   * instants. The plain `value` is digits, 1 or 0, or ISO text.
   */
  literal(value: string, column: Column): string;
  /** Whether a value of any type is the one that `toText` wrote as the plain `text`. */
  equalsText(value: string, text: string): string;
  cast(value: string, type: CastType): string;
  /** A table for a FROM clause. Its one column, `alias`, has the integers from 0 to `last`. */
  integers(last: number, alias: string): string;
  /** The keywords of a left join to a subquery. Every shard must see all of the subquery's rows. */
  readonly leftJoin: string;
  /**
   * A suffix that keeps the planner from inlining a subquery, so that its columns are computed once
   * and not wherever they are named. It begins with a space, or is empty if none is needed.
   */
  readonly fence: string;
  /** False if the engine gives a condition's value as 1 or 0. */
  readonly hasBooleans: boolean;
  /** Whether the rows of a subquery come in the order of its ORDER BY, even without a LIMIT. */
  readonly keepsSubqueryOrder: boolean;
  /**
   * Whether the engine lists all of a table's partitions unless a condition names the partition
   * column. Even reading a few rows is then slow without such a condition.
   */
  readonly listsPartitions: boolean;
  /**
   * Whether a column of dates may be text because its values are spelled in several ways, as in
   * data files. All of such a partition column is then searched for other spellings.
   */
  readonly mayMixDateSpellings: boolean;
}
