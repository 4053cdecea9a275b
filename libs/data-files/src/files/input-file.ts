import type { Inspector } from '../duckdb/inspector.js';
import type { RawColumn, RawTable } from '../duckdb/raw-table.js';
import type { FileFormat, FileOptions } from '../options.js';
import type { FoundFile } from './find-files.js';
import type { Scratch } from './scratch.js';
import type { TempCopies } from './temp-copies.js';

/** What is needed to open the files of one table. */
export interface ReadContext {
  options: FileOptions;
  /** The zone of timestamps without an offset. */
  timestampsIn: string;
  scratch: Scratch;
  signal: AbortSignal;
}

/** A user's file, with its format and the owner of its temporary copies. */
export interface FileOrigin {
  file: FoundFile;
  format: FileFormat;
  copies: TempCopies;
}

/** One file, or its copy, in a form that DuckDB can read. Each format's `open…` makes one. */
export interface InputFile extends FileOrigin {
  /** The path that DuckDB reads. */
  path: string;
  /** Files with equal keys can be read by one call of a DuckDB reader. */
  groupKey: string;
  /** Set for a file that holds nothing, not even a header. */
  isEmpty?: boolean;
  /** Gives the reader for `inputs`, which all have this file's `groupKey`. */
  toRawTable(inputs: readonly InputFile[], inspector: Inspector): Promise<RawTable>;
  /**
   * Parses the whole file without DuckDB. It gives a clean copy, or throws an error that says what
   * is wrong and where. A clean copy has no `repair`.
   */
  repair?: (signal: AbortSignal) => Promise<InputFile>;
  /** Finds where a column has a value, for a message: "orders.csv, line 7". */
  locate?: (column: RawColumn, value: string, signal: AbortSignal) => Promise<string | undefined>;
}

/** Stands for a file that holds nothing. */
export function emptyInput(origin: FileOrigin): InputFile {
  const toRawTable = (): Promise<RawTable> =>
    Promise.reject(new Error('a blank file has no columns'));
  return { ...origin, path: origin.file.path, groupKey: '', isEmpty: true, toRawTable };
}
