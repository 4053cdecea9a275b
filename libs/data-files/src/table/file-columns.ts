import type { TypeField, TypeTree } from '#libs/sql';
import {
  familyOf,
  fieldsOf,
  findField,
  isScalar,
  typeSql,
  UNTYPED,
} from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { folderValues } from '../files/folder-columns.js';
import type { InputFile } from '../files/input-file.js';
import type { SparseKeys } from '../json/sparse-keys.js';
import type { FileColumns } from '../prepared-table.js';
import type { ColumnRules } from '../types/column-rules.js';
import { readGroups } from './file-groups.js';
import { type TableColumn, tableColumns } from './table-columns.js';

/** A column of one file, before DuckDB has spelled its type. */
type FileColumn = Omit<FileColumns['columns'][number], 'type'> & { type: TypeTree };

/** A SELECT of one NULL of each type. */
export const selectNulls = (types: readonly TypeTree[]): string =>
  `SELECT ${types.map((type, index) => `CAST(NULL AS ${typeSql(type)}) AS c${index}`).join(', ')}`;

/** The types of a SELECT's columns, spelled as DuckDB spells them. */
export async function describeTypes(select: string, inspector: Inspector): Promise<string[]> {
  return (await inspector.query(`DESCRIBE ${select}`)).map(([, type]) => type ?? '');
}

/**
 * A file's type, completed with the table's wherever the file does not declare one. Parquet
 * declares its types. JSON only tells numbers, booleans, text, lists and objects apart, so 1 fits a
 * column of decimals and null fits any column.
 */
function declaredType(inFile: TypeTree, table: TypeTree, isJson: boolean): TypeTree {
  if (inFile.kind === 'scalar') {
    const isUndeclared =
      isJson &&
      (inFile.name === 'VARCHAR' || inFile.name === 'JSON' || familyOf(inFile) === familyOf(table));
    return inFile.name === UNTYPED || isUndeclared ? table : inFile;
  }
  if (inFile.kind === 'list' && table.kind === 'list') {
    return { ...inFile, element: declaredType(inFile.element, table.element, isJson) };
  }
  if (inFile.kind === 'map' && table.kind === 'map') {
    return { ...inFile, value: declaredType(inFile.value, table.value, isJson) };
  }
  if (inFile.kind !== 'struct' || table.kind !== 'struct') {
    return isJson && isScalar(table, 'JSON') ? table : inFile;
  }

  // The keys of a JSON object have no order, so they take the table's.
  const fields: TypeField[] = [];
  for (const { name } of (isJson ? table : inFile).fields) {
    const field = findField(inFile, name);
    if (field) {
      const tableType = findField(table, name)?.type ?? field.type;
      fields.push({ name, type: declaredType(field.type, tableType, isJson) });
    }
  }
  return { kind: 'struct', fields };
}

function typeInFile(inFile: TableColumn, table: TableColumn, { format }: InputFile): TypeTree {
  const kind = inFile.slices[0]?.slice.profile.column.kind;
  // A CSV file's digits may as well be text, so only the whole table can give them a type.
  return kind === 'typed' || kind === 'scalar'
    ? declaredType(inFile.type, table.type, format !== 'parquet')
    : table.type;
}

/** Parquet writers give a column of NULLs an arbitrary type, so that type does not count. */
async function hasOnlyNulls(
  { slices: [typed] }: TableColumn,
  inspector: Inspector,
): Promise<boolean> {
  if (typed?.slice.profile.column.kind !== 'typed') {
    return false;
  }
  const { group, profile } = typed.slice;
  const found = await inspector.query(
    `SELECT 1 FROM ${group.rawTable.from} WHERE ${profile.column.sql} IS NOT NULL LIMIT 1`,
  );
  return found.length === 0;
}

export const rowTypeOf = (columns: readonly { name: string; type: TypeTree }[]): TypeTree => ({
  kind: 'struct',
  fields: columns.map(({ name, type }) => ({ name, type })),
});

/** Compares a file's column with the table's column of the same name. */
async function compareWithTable(
  inFile: TableColumn,
  inTable: TableColumn,
  input: InputFile,
  inspector: Inspector,
): Promise<FileColumn> {
  const declared = typeInFile(inFile, inTable, input);
  const differs = typeSql(declared) !== typeSql(inTable.type);
  const type = differs && (await hasOnlyNulls(inFile, inspector)) ? inTable.type : declared;

  const isOwnType =
    typeSql(type) === typeSql(inFile.type) && !inFile.slices[0]?.slice.profile.isAllNull;
  const isInherited = !isOwnType && typeSql(type) === typeSql(inTable.type);
  return { name: inFile.name, type, isInherited };
}

/** Adds the keys that a JSON file lacks only by chance. */
async function withSparseKeys(
  columns: readonly FileColumn[],
  input: InputFile,
  sparseKeys: SparseKeys,
): Promise<FileColumn[]> {
  const rowType = await sparseKeys.restore(input, rowTypeOf(columns));
  const present = new Map(columns.map((column) => [column.name, column]));
  return fieldsOf(rowType).map((field) => {
    const name = field.name ?? '';
    const column = present.get(name) ?? { name, isInherited: true, isAbsent: true };
    return { ...column, type: field.type };
  });
}

/** Reads one file alone for its columns. Gives null for a JSON file without keys, such as `[]`. */
export async function columnsOfFile(
  input: InputFile,
  table: { sparseKeys: SparseKeys; columns: readonly TableColumn[] },
  rules: ColumnRules,
  inspector: Inspector,
): Promise<FileColumns | null> {
  const repair = async (broken: InputFile): Promise<InputFile> =>
    (await broken.repair?.(inspector.signal)) ?? broken;
  const groups = await readGroups([input], { rules, inspector, repair });
  const fileColumns = await tableColumns(groups, undefined, rules, inspector);
  if (fileColumns.every(({ name }) => folderValues(input.file).has(name))) {
    return null;
  }

  const byName = new Map(table.columns.map((column) => [column.name.toLowerCase(), column]));
  let compared: FileColumn[] = [];
  for (const column of fileColumns) {
    const inTable = byName.get(column.name.toLowerCase()) ?? column;
    compared.push(await compareWithTable(column, inTable, input, inspector));
  }
  if (input.format.startsWith('json')) {
    compared = await withSparseKeys(compared, input, table.sparseKeys);
  }

  const types = compared.map(({ type }) => type);
  const typeNames = types.length > 0 ? await describeTypes(selectNulls(types), inspector) : [];
  const columns = compared.map((column, index) => ({ ...column, type: typeNames[index] ?? '' }));
  return { file: input.file.name, columns };
}
