import type { TypeTree } from '#libs/sql';
import { listLiteral } from './sql-text.js';

/**
 * An option for every DuckDB reader. This lib makes the folder columns itself, because DuckDB would
 * also take them from folders above the project.
 */
export const NO_FOLDER_COLUMNS = 'hive_partitioning = false';

/**
 * The reader options, and the SQL, that give each row's file. DuckDB skips files by a filter on
 * `filename`, even when that is a column of the data. So if `names` has such a column, the option
 * stays off and the file is found by its index.
 */
export function filePathColumn(
  names: readonly string[],
  paths: string[],
): { options: string; fileSql: string } {
  const has = (wanted: string): boolean => names.some((name) => name.toLowerCase() === wanted);
  if (!has('filename')) {
    return { options: `filename = true, ${NO_FOLDER_COLUMNS}`, fileSql: 'filename' };
  }
  const clash =
    "CAST(error('a file with folder columns cannot have both filename and file_index') AS VARCHAR)";
  const fileSql = has('file_index')
    ? clash
    : `${listLiteral(paths)}[CAST(file_index AS BIGINT) + 1]`;
  return { options: NO_FOLDER_COLUMNS, fileSql };
}

/** A column as a DuckDB reader gives it, before its type has been inferred. */
export interface RawColumn {
  name: string;
  sql: string;
  /**
   * - `field`: text that may hold any type, as in CSV.
   * - `folder`: the value in a folder's name.
   * - `string`: a JSON string, which may hold a date.
   * - `scalar`: JSON numbers or booleans, as text.
   * - `typed`: values that have a type already, which is `type`.
   */
  kind: 'field' | 'folder' | 'string' | 'scalar' | 'typed';
  type?: TypeTree;
  /** The header gives it no name, so it counts as a column only if it has values. */
  unnamed?: boolean;
  /** Where the file has it: a position in the row, or a JSON key. Folder columns have neither. */
  positionOrKey?: number | string;
}

/** A group of files as DuckDB reads them, before their columns have types. */
export interface RawTable {
  from: string;
  columns: RawColumn[];
  /** The SQL for the path of a row's file. */
  fileSql: string;
  /** For JSON, a reader of each row's text as `json`, and its path as `filename`. */
  documents?: string;
  /**
   * `sql` is an aggregate that is true if DuckDB may misread the files, so that they need a repair.
   * It must run on the reader that `from` gives.
   */
  repairCheck?: { sql: string; from(options: { parallel: boolean }): string };
  /** How sure the file's format makes it that the point in 1.234 is a decimal mark. */
  decimalPoint: 'certain' | 'usual' | 'ambiguous';
}

/** Thrown when DuckDB can read the files, but would lose or change something. */
export class NeedsRepair extends Error {}
