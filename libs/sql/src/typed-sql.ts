import type { Column } from './column.js';

/**
 * The part of a dialect for types other than numbers, text and dates. `column` gives the type of
 * `value`.
 */
export interface TypedSql {
  /** Reads text as a value of the column's type, and fails the query if it is none. */
  fromText(text: string, column: Column): string;
  /**
   * For JSON and for types of no known kind: text that is equal when two values of this type are.
   */
  equalityText(value: string, column: Column): string;
  /** A time of day or an interval as an exact number of seconds. */
  toSeconds(value: string, column: Column): string;
  /** The same with a year of 360 days, which is how engines compare intervals. */
  comparableSeconds(value: string, column: Column): string;
  /** The nine digits after the point of a timestamp that has nanoseconds. */
  nanoseconds(value: string): string;
  /** Whether dates and timestamps may be `infinity`. */
  readonly hasInfiniteTimes: boolean;
  /** A binary value, or the UTF-8 bytes of text, in lower-case hexadecimal. */
  toHex(value: string, column: Column): string;
  /** A network address, or text that holds one, in the spelling of RFC 5952. */
  addressText(value: string, column: Column): string;
  /** Whether 10.0.0.1 and ::ffff:10.0.0.1 are different values of one type. */
  readonly tellsIpVersionsApart: boolean;

  /** Whether the value itself is NULL, and not merely all its fields. */
  isNull(value: string): string;
  /** The field of a struct at this place, counted from 0. */
  structField(struct: string, field: Column, place: number): string;
  /** NULL where the map lacks the key. */
  mapValue(map: string, key: string): string;
  mapKeys(map: string): string;
  /** How many elements an array or a map has. */
  size(value: string, column: Column): string;
  /** Joins the value of `text` for each element of an array, which `text` calls `variable`. */
  joinElements(array: string, variable: string, text: string, isSorted: boolean): string;
  /**
   * A field of JSON or of JSON text, as text; NULL where it is absent or null. A number has no
   * zeros at the end of its fraction. Text that is not JSON fails the query.
   */
  jsonField(json: string, column: Column, path: readonly string[]): string;
  /** How many elements that field has; NULL if it is no array. */
  jsonArrayLength(json: string, column: Column, path: readonly string[]): string;
  /** A nested value as JSON text. */
  toJson(value: string, column: Column): string;
  /** Whether that text has its numbers in quotes. */
  readonly quotesJsonNumbers: boolean;
}

/** A path in the SQL/JSON language, with every key in quotes. */
export function jsonPath(keys: readonly string[]): string {
  return ['$', ...keys.map((key) => JSON.stringify(key))].join('.');
}
