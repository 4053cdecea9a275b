import { copyFile, mkdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { TypeTree } from '#libs/sql';
import type { FoundFile } from './find-files.js';
import { folderValues } from './folder-columns.js';
import type { Inspector } from './inspector.js';
import type { FileOptions, Format } from './options.js';
import type { Scratch } from './scratch.js';
import { list } from './sql-text.js';

/**
 * For every reader. Folder columns are ours to make: DuckDB's would include folders above the
 * project.
 */
export const NO_FOLDER_COLUMNS = 'hive_partitioning = false';

/**
 * How a reader tells each row's file. A filter on its `filename` column skips files, but DuckDB
 * does that even to a column of that name in the data; so beside such a column the option stays
 * off.
 */
export function fileColumnBeside(
  names: readonly string[],
  paths: string[],
): { options: string; fileSql: string } {
  const has = (wanted: string): boolean => names.some((name) => name.toLowerCase() === wanted);
  if (!has('filename')) {
    return { options: `filename = true, ${NO_FOLDER_COLUMNS}`, fileSql: 'filename' };
  }
  const clash =
    "CAST(error('a file with folder columns cannot have both filename and file_index') AS VARCHAR)";
  const fileSql = has('file_index') ? clash : `${list(paths)}[CAST(file_index AS BIGINT) + 1]`;
  return { options: NO_FOLDER_COLUMNS, fileSql };
}

export interface Context {
  options: FileOptions;
  /** The zone of timestamps that have none. */
  timestampsIn: string;
  scratch: Scratch;
  signal: AbortSignal;
}

export interface RawColumn {
  name: string;
  sql: string;
  /**
   * - `field`: text that may spell anything, as in CSV.
   * - `folder`: the value in a folder's name.
   * - `string`: a JSON string, which may spell a date.
   * - `scalar`: JSON numbers or booleans, as text.
   * - `typed`: values that have a type already, which is `type`.
   */
  holds: 'field' | 'folder' | 'string' | 'scalar' | 'typed';
  type?: TypeTree;
  /** The header gives it no name, so it counts as a column only if it has values. */
  unnamed?: boolean;
  /** Where the file has it: a position in the row, or a JSON key. */
  place?: number | string;
}

/** Files of one shape as DuckDB reads them, before their columns have types. */
export interface Relation {
  from: string;
  columns: RawColumn[];
  /** The path of a row's file. */
  fileSql: string;
  /** For JSON, a reader of each row's text as `json`, and its path as `filename`. */
  documents?: string;
  /**
   * An aggregate that is true when the files need a closer reading than DuckDB's, and the reader
   * that it is for.
   */
  doubt?: { sql: string; from(parallel: boolean): string };
  /** What the format says about 1.234: a fraction, most likely one, or anybody's guess. */
  decimalPoint: 'certain' | 'usual' | 'doubtful';
}

/** DuckDB could read the files, but not faithfully. */
export class NeedsRepair extends Error {}

/** One file, or its copy, in a form that DuckDB can read. */
export interface Part {
  file: FoundFile;
  format: Format;
  copies: Copies;
  /** What DuckDB reads. */
  path: string;
  /** Parts of equal shape are read together. */
  shape: string;
  /** Set for a file that holds nothing, not even a header. */
  blank?: boolean;
  relation(parts: readonly Part[], inspector: Inspector): Promise<Relation>;
  /**
   * Reads the whole file here: gives a clean copy, or says what is wrong and where. A clean copy
   * has no `repair`.
   */
  repair?: (signal: AbortSignal) => Promise<Part>;
  /** Where a column has a value, such as "line 7". */
  locate?: (column: RawColumn, value: string, signal: AbortSignal) => Promise<string | undefined>;
}

/** The temporary stand-ins for one file. */
export class Copies {
  readonly folders: string[] = [];

  constructor(
    private readonly file: FoundFile,
    private readonly scratch: Scratch,
  ) {}

  /** A new path, under the same `key=value` folders as the file. */
  async newPath(): Promise<string> {
    const root = this.scratch.newFolder();
    this.folders.push(root);
    const escape = (value: string): string =>
      value.replace(/[*?[\\]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
    const folder = join(
      root,
      ...[...folderValues(this.file)].map(([key, value]) => `${key}=${escape(value)}`),
    );
    await mkdir(folder, { recursive: true });
    return join(folder, 'data');
  }

  /** The file's own path, or a link to it where DuckDB would take that path for a pattern. */
  async original(): Promise<string> {
    if (!/[*?[]/.test(this.file.path)) {
      return this.file.path;
    }
    const link = await this.newPath();
    // Windows lets few users make links.
    await symlink(this.file.path, link).catch(() => copyFile(this.file.path, link));
    return link;
  }
}
