import { literal } from '../duckdb/sql-text.js';
import type { FoundFile } from './find-files.js';

const PARTITION_FOLDER = /^([\p{L}_][\p{L}\p{N}_ -]*)=(.*)$/su;

/** The `key=value` folders above a file, with their values still percent-encoded. */
export function folderValues(file: FoundFile): Map<string, string> {
  const values = new Map<string, string>();
  for (const folder of file.folders) {
    const [, key, value = ''] = PARTITION_FOLDER.exec(folder) ?? [];
    if (key !== undefined) {
      values.set(key, value);
    }
  }
  return values;
}

/**
 * A folder's value as an expression of the path alone, which lets DuckDB skip the files that a
 * filter rules out.
 */
export function folderValueSql(key: string, pathSql: string): string {
  const value = `regexp_extract(${pathSql}, ${literal(`.*[/\\\\]${key}=([^/\\\\]*)[/\\\\]`)}, 1)`;
  return `nullif(nullif(nullif(url_decode(${value}), ''), 'NULL'), '__HIVE_DEFAULT_PARTITION__')`;
}

const PARTS_OF_TIME =
  /(?:^|[_ -])(?:year|yr|yy|yyyy|y|quarter|month|mon|mo|mm|m|week|wk|day|dd|d|doy|hour|hr|hh|h|minute|min|second|sec)$|^(?:year|quarter|month|week|day|hour|minute)[_ -]/;

/** Whether a folder's key is one such as `month`, `event_hour` or `dayOfYear`. */
export function namesPartOfTime(key: string): boolean {
  const snakeCase = key.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, '_').toLowerCase();
  return PARTS_OF_TIME.test(snakeCase);
}
