import {
  DataFileError,
  type DataFiles,
  type PreparedColumn,
  type PreparedTable,
} from '#libs/data-files';
import { isName, parseQualifiedName, tokenize } from '#libs/sql';
import { messageOf } from '#libs/text';
import type { DuckDbConfig } from './config.js';

/** A table of data files that a query names. */
export interface FileTable extends PreparedTable {
  name: string[];
  /** The columns whose names occur in the query, even if the word means something else there. */
  namedColumns: PreparedColumn[];
}

export function namedColumnsOf(tables: readonly FileTable[]): PreparedColumn[] {
  return tables.flatMap((table) => table.namedColumns);
}

/** A table whose files cannot be read. */
interface UnreadableTable {
  name: string[];
  error: DataFileError;
}

/**
 * Prepares the file tables whose names occur in a query. No others are opened, so one broken file
 * does not stop the checks of other tables. A name in the query may really be a column's. So a
 * table that cannot be read is set aside, and its error counts only if DuckDB then misses the
 * table.
 */
export async function fileTablesIn(
  sql: string,
  config: DuckDbConfig,
  files: DataFiles,
  signal: AbortSignal,
): Promise<{ tables: FileTable[]; unreadable: UnreadableTable[] }> {
  const tokens = tokenize(sql).filter(isName);
  const words = new Set(tokens.map((token) => token.value.toLowerCase()));
  const tables: FileTable[] = [];
  const unreadable: UnreadableTable[] = [];
  for (const [written, table] of Object.entries(config.tables)) {
    const name = parseQualifiedName(written) ?? [];
    if (!words.has(name.at(-1)?.toLowerCase() ?? '')) {
      continue;
    }
    try {
      const prepared = await files.prepare(
        { ...table, path: table.path.reveal() },
        config.directory,
        signal,
      );
      const namedColumns = prepared.columns.filter((column) =>
        words.has(column.name.toLowerCase()),
      );
      tables.push({ ...prepared, name, namedColumns });
    } catch (error) {
      if (!(error instanceof DataFileError)) {
        throw error;
      }
      unreadable.push({ name, error });
    }
  }
  return { tables, unreadable };
}

/** If a query failed because one of these tables is missing, gives the error from its files. */
export function errorOfMissingTable(
  error: unknown,
  tables: readonly UnreadableTable[],
): DataFileError | undefined {
  const missing = /Catalog Error: Table with name "?(.*?)"? does not exist/s.exec(
    messageOf(error),
  )?.[1];
  if (missing === undefined) {
    return undefined;
  }
  return tables.find(({ name }) =>
    `.${missing}`.toLowerCase().endsWith(`.${name.at(-1)}`.toLowerCase()),
  )?.error;
}

/** The table that a name stands for, in which the schema `main` may be left out. */
export function findFileTable(
  name: readonly string[],
  tables: readonly FileTable[],
): FileTable | undefined {
  const keyOf = (parts: readonly string[]): string =>
    JSON.stringify([parts.at(-2) ?? 'main', parts.at(-1)]).toLowerCase();
  return tables.find((table) => keyOf(table.name) === keyOf(name));
}
