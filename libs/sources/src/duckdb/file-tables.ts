import type { DuckDbConfig } from '#libs/config';
import type { DataFiles, PreparedColumn, PreparedTable } from '#libs/data-files';
import { parseQualifiedName, tokenize } from '#libs/sql';

/** A table of data files that a query names. */
export interface FileTable extends PreparedTable {
  name: string[];
  /** The columns that the query names, or a word that is spelled like them. */
  namedColumns: PreparedColumn[];
}

/** Only the tables that a query names are opened, so that one broken file does not stop the others' checks. */
export async function fileTablesIn(
  sql: string,
  config: DuckDbConfig,
  files: DataFiles,
  signal: AbortSignal,
): Promise<FileTable[]> {
  const tokens = tokenize(sql).filter((token) => token.kind === 'word' || token.kind === 'quoted');
  const words = new Set(tokens.map((token) => token.value.toLowerCase()));
  const tables: FileTable[] = [];
  for (const [written, table] of Object.entries(config.tables)) {
    const name = parseQualifiedName(written) ?? [];
    if (!words.has(name.at(-1)?.toLowerCase() ?? '')) continue;
    const prepared = await files.prepare({ ...table, path: table.path.reveal() }, config.directory, signal);
    const namedColumns = prepared.columns.filter((column) => words.has(column.name.toLowerCase()));
    tables.push({ ...prepared, name, namedColumns });
  }
  return tables;
}

/** The table that a name stands for, in which the schema `main` may be left out. */
export function findFileTable(name: readonly string[], tables: readonly FileTable[]): FileTable | undefined {
  const keyOf = (parts: readonly string[]): string =>
    JSON.stringify([parts.at(-2) ?? 'main', parts.at(-1)]).toLowerCase();
  return tables.find((table) => keyOf(table.name) === keyOf(name));
}
