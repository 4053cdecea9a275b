import { messageOf } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import { type Inspector, isUnreadable } from '../duckdb/inspector.js';
import { NeedsRepair, type RawColumn, type RawTable } from '../duckdb/raw-table.js';
import { listLiteral } from '../duckdb/sql-text.js';
import { folderValues, folderValueSql } from '../files/folder-columns.js';
import type { InputFile } from '../files/input-file.js';
import type { ColumnProfile } from '../types/column-profile.js';
import type { ColumnRules } from '../types/column-rules.js';
import { profileColumns } from '../types/profile-columns.js';

const MAX_REASON_LENGTH = 300;

/** Files that are read by one call of a DuckDB reader, and what their columns hold. */
export interface FileGroup {
  inputs: InputFile[];
  rawTable: RawTable;
  /**
   * The FROM clause for looking at the columns that arrive as text. In Parquet only folder columns
   * do, so there it lists the paths and opens no file.
   */
  textFrom: string;
  profiles: ColumnProfile[];
}

interface GroupingContext {
  rules: ColumnRules;
  inspector: Inspector;
  repair(input: InputFile): Promise<InputFile>;
}

/** Groups the files that have the same `groupKey` and the same folder columns. */
function groupByKey(inputs: readonly InputFile[]): InputFile[][] {
  const groups = new Map<string, InputFile[]>();
  for (const input of inputs) {
    const key = [input.groupKey, ...folderValues(input.file).keys()].join('/');
    const group = groups.get(key) ?? [];
    group.push(input);
    groups.set(key, group);
  }
  return [...groups.values()];
}

/**
 * A column in the file hides a folder column of the same name, since the data is what gets checked.
 */
function folderColumns(input: InputFile, fileTable: RawTable): RawColumn[] {
  const taken = new Set(fileTable.columns.map((column) => column.name.toLowerCase()));
  const columns: RawColumn[] = [];
  for (const name of folderValues(input.file).keys()) {
    if (!taken.has(name.toLowerCase())) {
      taken.add(name.toLowerCase());
      columns.push({ name, sql: folderValueSql(name, fileTable.fileSql), kind: 'folder' });
    }
  }
  return columns;
}

async function readGroup(
  first: InputFile,
  inputs: InputFile[],
  { rules, inspector }: GroupingContext,
): Promise<FileGroup> {
  const fileTable = await first.toRawTable(inputs, inspector);
  const rawTable = {
    ...fileTable,
    columns: [...fileTable.columns, ...folderColumns(first, fileTable)],
  };

  const names = listLiteral(inputs.map((input) => input.path));
  const paths = `(SELECT unnest(${names}) AS filename, unnest(range(${inputs.length})) AS file_index)`;
  const textFrom = first.format === 'parquet' ? paths : rawTable.from;
  const profiles = await profileColumns(rawTable, textFrom, rules, inspector);
  return { inputs, rawTable, textFrom, profiles };
}

/**
 * Rewords DuckDB's error about a file, with the user's name for the file in place of its path. Only
 * the first lines are kept, because the rest suggests DuckDB options that users cannot set.
 */
export function unreadableFileError(error: unknown, inputs: readonly InputFile[]): DataFileError {
  const firstLines = messageOf(error).split(/\n+(?:Possible|Try|LINE)/)[0] ?? '';
  const input = inputs.find(({ path }) => firstLines.includes(path)) ?? inputs[0];
  const reason = firstLines
    .replace(/^.*? Error: /, '')
    .replace(/\s+/g, ' ')
    .slice(0, MAX_REASON_LENGTH);
  const renamed = input ? reason.replaceAll(input.path, input.file.name) : reason;
  return new DataFileError(`${input?.file.name} cannot be read: ${renamed}`);
}

/**
 * Reads files with one `groupKey` together, which keeps thousands of them quick. If that fails, or
 * they write a column in different formats, they are halved until each file at fault is alone.
 */
async function readOrSplit(inputs: InputFile[], context: GroupingContext): Promise<FileGroup[]> {
  const [first] = inputs;
  if (!first) {
    return [];
  }

  try {
    const group = await readGroup(first, inputs, context);
    if (inputs.length === 1 || !group.profiles.some((profile) => profile.hasMixedFormats)) {
      return [group];
    }
  } catch (error) {
    if (!(error instanceof NeedsRepair) && !isUnreadable(error)) {
      throw error;
    }
    if (inputs.length === 1) {
      if (!first.repair) {
        throw unreadableFileError(error, inputs);
      }
      return readOrSplit([await context.repair(first)], context);
    }
  }

  const half = Math.ceil(inputs.length / 2);
  const firstHalf = await readOrSplit(inputs.slice(0, half), context);
  const secondHalf = await readOrSplit(inputs.slice(half), context);
  return [...firstHalf, ...secondHalf];
}

/** Sorts files into groups and profiles their columns. A file that DuckDB misreads is repaired. */
export async function readGroups(
  inputs: readonly InputFile[],
  context: GroupingContext,
): Promise<FileGroup[]> {
  const groups: FileGroup[] = [];
  for (const similar of groupByKey(inputs)) {
    groups.push(...(await readOrSplit(similar, context)));
  }
  return groups;
}
