import { oneLine, truncate } from '#libs/text';

const MAX_QUOTED_LENGTH = 80;

/**
 * A file that cannot be read as it is configured. The message names the cause and, if there is one,
 * the option.
 */
export class DataFileError extends Error {
  override readonly name = 'DataFileError';
}

/** Quotes a value or a name from a file for a message, shortened and on one line. */
export function inQuotes(value: string): string {
  return `"${oneLine(truncate(value, MAX_QUOTED_LENGTH))}"`;
}

/** An option for one column as it is written in YAML, such as `column_types: {amount: number}`. */
export function optionFor(option: string, column: string, value: string): string {
  const key = /^\w+$/.test(column) ? column : `'${column.replaceAll("'", "''")}'`;
  return `${option}: {${key}: ${value}}`;
}
