import type { Column } from './column.js';

/**
 * The part of a dialect for types other than numbers, text and dates. The conventions at the top of
 * dialect.ts hold here too, and `column` always gives the type of the value beside it.
 *
 * These members have no defaults. The methods for arrays, maps and structs are called only for
 * columns of those kinds, so an engine that has none may throw from them.
 */
export interface TypedSql {
  /** Reads text as a value of the column's type. Text that is no such value fails the query. */
  fromText(text: string, column: Column): string;
  /**
   * Text by which two values of one type are compared, for JSON and for types of no known kind.
   * Equal values must give equal text, so the order of a JSON object's keys must not show in it.
   */
  equalityText(value: string, column: Column): string;
  /** A time of day or an interval as an exact number of seconds. A year has 365.25 days. */
  toSeconds(value: string, column: Column): string;
  /** Like `toSeconds`, but a year has 360 days, which is how engines compare intervals. */
  comparableSeconds(value: string, column: Column): string;
  /** The nine digits after the point, as text, of a timestamp that has nanoseconds. */
  nanoseconds(value: string): string;
  /** Whether dates and timestamps may be `infinity`. */
  readonly hasInfiniteTimes: boolean;
  /** A binary value, or the UTF-8 bytes of text, in lower-case hexadecimal. */
  toHex(value: string, column: Column): string;
  /** A network address, or text that holds one, in the short lower-case spelling of RFC 5952. */
  addressText(value: string, column: Column): string;
  /** Whether the engine holds 10.0.0.1 and ::ffff:10.0.0.1 as different values of one type. */
  readonly tellsIpVersionsApart: boolean;

  /** Whether the value itself is NULL. It must be false for a struct whose fields are all NULL. */
  isNull(value: string): string;
  /** A field of a struct. Use its name or its `place`, counted from 0, as suits the engine. */
  structField(struct: string, field: Column, place: number): string;
  /** A map's value for a key. A missing key must give NULL, and not an error or a default. */
  mapValue(map: string, key: string): string;
  /** A map's keys as an array, in any order. */
  mapKeys(map: string): string;
  /** How many elements an array or a map has. */
  size(value: string, column: Column): string;
  /**
   * Computes `text` for each element of an array, and joins the results with no separator. `text`
   * refers to the element by the name `variable`. With `isSorted`, the texts are first sorted by
   * their bytes. An empty array gives empty text.
   */
  joinElements(array: string, variable: string, text: string, isSorted: boolean): string;
  /**
   * A field of JSON or of JSON text, found by a path of plain keys. The result is text: a string
   * has no quotes, and a number has no zeros at the end of its fraction. It is NULL where the field
   * is absent or null. Text that is not JSON fails the query.
   */
  jsonField(json: string, column: Column, path: readonly string[]): string;
  /** How many elements such a field has, or NULL if it is not an array. */
  jsonArrayLength(json: string, column: Column, path: readonly string[]): string;
  /** A nested value as JSON text. */
  toJson(value: string, column: Column): string;
  /** Whether `toJson` writes numbers in quotes. */
  readonly quotesJsonNumbers: boolean;
}

/** A path in the SQL/JSON language, with every key in quotes. */
export function jsonPath(keys: readonly string[]): string {
  return ['$', ...keys.map((key) => JSON.stringify(key))].join('.');
}
