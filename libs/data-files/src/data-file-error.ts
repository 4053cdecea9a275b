import { oneLine, truncate } from '#libs/text';

/**
 * A file that cannot be read as it is configured. The message names the cause and, if there is one,
 * the option.
 */
export class DataFileError extends Error {
  override readonly name = 'DataFileError';
}

/** A piece of a file, fit for a message. */
export function shown(value: string): string {
  return `"${oneLine(truncate(value, 80))}"`;
}

/** An option for one column as it is written in YAML, such as `column_types: {amount: number}`. */
export function optionFor(option: string, column: string, value: string): string {
  return `${option}: {${/^\w+$/.test(column) ? column : `'${column.replaceAll("'", "''")}'`}: ${value}}`;
}
