import { messageOf } from '#libs/text';
import { scalar, typeSql } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import type { FoundFile } from '../files/find-files.js';
import type { InputFile } from '../files/input-file.js';
import { newestFiles } from '../files/newest.js';
import { SparseKeys } from '../json/sparse-keys.js';
import type { FileColumns, Layout } from '../prepared-table.js';
import type { ColumnRules } from '../types/column-rules.js';
import { withDoubles } from '../widening/long-numbers.js';
import { fileWhere } from '../widening/value-set.js';
import { columnsOfFile, describeTypes, rowTypeOf, selectNulls } from './file-columns.js';
import type { FileGroup } from './file-groups.js';
import { unionAll } from './select.js';
import { isEmpty, type TableColumn } from './table-columns.js';

/** Each of the newest files is read again, so only the last ones of a large partition are used. */
const MAX_NEWEST_FILES = 100;

type UnreadFiles = Map<FoundFile, { input: InputFile; group: FileGroup }>;

/** Removes the newest files from `unread`, and gives those that may differ in their columns. */
function takeNewest(unread: UnreadFiles): InputFile[] {
  const distinct = new Map<FileGroup | InputFile, InputFile>();
  for (const file of newestFiles([...unread.keys()])) {
    const entry = unread.get(file);
    unread.delete(file);
    if (!entry) {
      continue;
    }
    // The files of a group have the same columns, except in JSON, where each row names its own.
    const key = entry.input.format.startsWith('json') ? entry.input : entry.group;
    // Deleting first moves the key to the end of the map's order.
    distinct.delete(key);
    distinct.set(key, entry.input);
  }
  return [...distinct.values()].slice(-MAX_NEWEST_FILES);
}

/** Of files with the same columns and types, keeps the last. */
function withoutRepeats(files: readonly FileColumns[]): FileColumns[] {
  const schemas = files.map(({ columns }) =>
    JSON.stringify(columns.map(({ name, type }) => [name, type])),
  );
  return files.filter((_, index) => !schemas.includes(schemas[index] ?? '', index + 1));
}

/** Reads the columns of the newest files. If those have none, it goes back to earlier files. */
async function newestColumns(
  groups: readonly FileGroup[],
  read: (input: InputFile) => Promise<FileColumns | null>,
): Promise<FileColumns[]> {
  const unread: UnreadFiles = new Map();
  for (const group of groups) {
    for (const input of group.inputs) {
      unread.set(input.file, { input, group });
    }
  }

  const found: FileColumns[] = [];
  for (let round = 0; found.length === 0 && unread.size > 0 && round < MAX_NEWEST_FILES; round++) {
    for (const input of takeNewest(unread)) {
      const file = await read(input);
      if (file) {
        found.push(file);
      }
    }
  }
  return withoutRepeats(found);
}

/** The type that DuckDB's own union of the files would give the column, if any file's differs. */
async function unionTypeOf(
  { type, slices }: TableColumn,
  inspector: Inspector,
): Promise<string | undefined> {
  const types = slices.map((typed) =>
    typed.paddedTo === undefined ? withDoubles(typed.type) : scalar('VARCHAR'),
  );
  if (types.every((sliceType) => typeSql(sliceType) === typeSql(type))) {
    return undefined;
  }

  const union = unionAll(types.map((sliceType) => selectNulls([sliceType])));
  try {
    const [unionType] = await describeTypes(`FROM (${union})`, inspector);
    return unionType;
  } catch (error) {
    if (!messageOf(error).includes('Binder Error')) {
      throw error;
    }
    return undefined;
  }
}

/** The name of a file that has the column. In a group of JSON files, not every one does. */
async function fileWith(
  { slices }: TableColumn,
  inspector: Inspector,
): Promise<string | undefined> {
  const last = slices.at(-1)?.slice;
  if (!last) {
    return undefined;
  }
  const { group, profile } = last;
  if (!group.inputs[0]?.format.startsWith('json')) {
    return group.inputs.at(-1)?.file.name;
  }
  const rows = `SELECT ${profile.column.sql} AS v, ${group.rawTable.fileSql} AS file FROM ${group.rawTable.from}`;
  return fileWhere({ rows, inputs: group.inputs }, 'true', inspector);
}

/** Compares the newest files' columns with the whole table's. */
export async function layoutOf(
  groups: readonly FileGroup[],
  table: readonly TableColumn[],
  rules: ColumnRules,
  inspector: Inspector,
): Promise<Layout> {
  const fileCount = groups.reduce((count, group) => count + group.inputs.length, 0);
  const sparseKeys = new SparseKeys(groups, rowTypeOf(table), inspector);
  const read = (input: InputFile): Promise<FileColumns | null> =>
    columnsOfFile(input, { sparseKeys, columns: table }, rules, inspector);
  const newest = fileCount > 1 ? await newestColumns(groups, read) : [];
  const present = newest.flatMap((file) => file.columns.filter(({ isAbsent }) => !isAbsent));
  const inNewest = new Set(present.map(({ name }) => name.toLowerCase()));

  const columns: Layout['columns'] = [];
  for (const column of table) {
    const { name, clash } = column;
    const oldFile =
      newest.length === 0 || inNewest.has(name.toLowerCase())
        ? undefined
        : await fileWith(column, inspector);
    const unionType = await unionTypeOf(column, inspector);
    columns.push({ name, oldFile, clash, unionType, isUntyped: isEmpty(column, rules) });
  }
  return { newest, columns };
}
