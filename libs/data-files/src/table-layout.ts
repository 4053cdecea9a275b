import type { TypeTree } from '#libs/sql';
import { messageOf } from '#libs/text';
import { folderValues } from './folder-columns.js';
import { type Group, readGroups } from './groups.js';
import type { Inspector } from './inspector.js';
import { SparseKeys } from './json/sparse-keys.js';
import { newestFiles } from './newest.js';
import type { Part } from './part.js';
import type { FileColumns, Layout } from './prepared-table.js';
import { unite } from './select.js';
import { isEmpty, type TableColumn, tableColumns } from './table-columns.js';
import type { ColumnRules } from './types/column-rules.js';
import type { Finder } from './types/complaints.js';
import {
  familyOf,
  findField,
  isScalar,
  scalar,
  typeSql,
  UNTYPED,
} from './widening/duckdb-types.js';
import { withDoubles } from './widening/long-numbers.js';
import { fileWhere } from './widening/values.js';

/** Each is read once more, so a partition of very many files is judged by its last ones. */
const MOST_NEWEST_FILES = 100;

const nullsOf = (types: readonly TypeTree[]): string =>
  `SELECT ${types.map((type, index) => `CAST(NULL AS ${typeSql(type)}) AS c${index}`).join(', ')}`;

/** The types of a SELECT's columns, spelled as DuckDB spells them. */
async function describe(select: string, inspector: Inspector): Promise<string[]> {
  return (await inspector.ask(`DESCRIBE ${select}`)).map(([, type]) => type ?? '');
}

/**
 * A file's type, with the table's wherever the file does not say. Parquet declares its types. JSON
 * only tells numbers, booleans, text, lists and objects apart, so 1 fits a column of decimals and
 * null fits any.
 */
function declaredType(own: TypeTree, table: TypeTree, isJson: boolean): TypeTree {
  if (own.kind === 'scalar') {
    const saysNothing =
      isJson &&
      (own.name === 'VARCHAR' || own.name === 'JSON' || familyOf(own) === familyOf(table));
    return own.name === UNTYPED || saysNothing ? table : own;
  }
  if (own.kind === 'list' && table.kind === 'list') {
    return { ...own, element: declaredType(own.element, table.element, isJson) };
  }
  if (own.kind === 'map' && table.kind === 'map') {
    return { ...own, value: declaredType(own.value, table.value, isJson) };
  }
  if (own.kind !== 'struct' || table.kind !== 'struct') {
    return isJson && isScalar(table, 'JSON') ? table : own;
  }
  // The keys of a JSON object have no order.
  const fields = (isJson ? table : own).fields.flatMap(({ name }) => {
    const field = findField(own, name);
    return field
      ? [
          {
            name,
            type: declaredType(field.type, findField(table, name)?.type ?? field.type, isJson),
          },
        ]
      : [];
  });
  return { kind: 'struct', fields };
}

function typeInFile(own: TableColumn, table: TableColumn, { format }: Part): TypeTree {
  const holds = own.slices[0]?.slice.profile.column.holds;
  // A CSV file's digits may as well be text, so only the whole table can give them a type.
  return holds === 'typed' || holds === 'scalar'
    ? declaredType(own.type, table.type, format !== 'parquet')
    : table.type;
}

/** Writers give a Parquet column of NULLs whatever type they like. */
async function hasOnlyNulls(
  { slices: [typed] }: TableColumn,
  inspector: Inspector,
): Promise<boolean> {
  if (typed?.slice.profile.column.holds !== 'typed') {
    return false;
  }
  const { group, profile } = typed.slice;
  const found = await inspector.ask(
    `SELECT 1 FROM ${group.relation.from} WHERE ${profile.column.sql} IS NOT NULL LIMIT 1`,
  );
  return found.length === 0;
}

const rowTypeOf = (columns: readonly { name: string; type: TypeTree }[]): TypeTree => ({
  kind: 'struct',
  fields: columns.map(({ name, type }) => ({ name, type })),
});

/** Null for a JSON file without keys, such as `[]`, which says nothing about columns. */
async function columnsOfFile(
  part: Part,
  table: { sparseKeys: SparseKeys; columns: readonly TableColumn[] },
  rules: ColumnRules,
  finder: Finder,
): Promise<FileColumns | null> {
  const repair = async (broken: Part): Promise<Part> =>
    (await broken.repair?.(finder.signal)) ?? broken;
  const groups = await readGroups([part], { rules, inspector: finder.inspector, repair });
  const own = await tableColumns(groups, undefined, rules, finder);
  if (own.every(({ name }) => folderValues(part.file).has(name))) {
    return null;
  }

  const byName = new Map(table.columns.map((column) => [column.name.toLowerCase(), column]));
  let judged: { name: string; type: TypeTree; isInherited: boolean; isAbsent?: boolean }[] = [];
  for (const column of own) {
    const inTable = byName.get(column.name.toLowerCase()) ?? column;
    const declared = typeInFile(column, inTable, part);
    const differs = typeSql(declared) !== typeSql(inTable.type);
    const type =
      differs && (await hasOnlyNulls(column, finder.inspector)) ? inTable.type : declared;
    const isOwn =
      typeSql(type) === typeSql(column.type) && !column.slices[0]?.slice.profile.isAllNull;
    judged.push({
      name: column.name,
      type,
      isInherited: !isOwn && typeSql(type) === typeSql(inTable.type),
    });
  }
  if (part.format.startsWith('json')) {
    const row = await table.sparseKeys.restore(part, rowTypeOf(judged));
    const present = new Map(judged.map((column) => [column.name, column]));
    judged = (row.kind === 'struct' ? row.fields : []).map(({ name, type }) => ({
      ...(present.get(name ?? '') ?? { name: name ?? '', isInherited: true, isAbsent: true }),
      type,
    }));
  }
  const spelled =
    judged.length > 0
      ? await describe(nullsOf(judged.map(({ type }) => type)), finder.inspector)
      : [];
  const columns = judged.map((column, index) => ({ ...column, type: spelled[index] ?? '' }));
  return { file: part.file.name, columns };
}

/** If the newest files say nothing about columns, the files before them are asked. */
async function newestColumns(
  groups: readonly Group[],
  read: (part: Part) => Promise<FileColumns | null>,
): Promise<FileColumns[]> {
  const left = new Map(
    groups.flatMap((group) => group.parts.map((part) => [part.file, { part, group }] as const)),
  );
  const found: FileColumns[] = [];
  for (let round = 0; found.length === 0 && left.size > 0 && round < MOST_NEWEST_FILES; round++) {
    // The files of a group have the same columns, except in JSON, where each row names its own.
    const distinct = new Map<Group | Part, Part>();
    for (const file of newestFiles([...left.keys()])) {
      const entry = left.get(file);
      left.delete(file);
      if (!entry) {
        continue;
      }
      const key = entry.part.format.startsWith('json') ? entry.part : entry.group;
      distinct.delete(key);
      distinct.set(key, entry.part);
    }
    for (const part of [...distinct.values()].slice(-MOST_NEWEST_FILES)) {
      const file = await read(part);
      if (file) {
        found.push(file);
      }
    }
  }
  const shapeOf = (file: FileColumns): string =>
    JSON.stringify(file.columns.map(({ name, type }) => [name, type]));
  return found.filter(
    (file, index) => !found.slice(index + 1).some((later) => shapeOf(later) === shapeOf(file)),
  );
}

async function unionTypeOf(
  { type, slices }: TableColumn,
  inspector: Inspector,
): Promise<string | undefined> {
  const types = slices.map((typed) =>
    typed.paddedTo === undefined ? withDoubles(typed.type) : scalar('VARCHAR'),
  );
  if (types.every((own) => typeSql(own) === typeSql(type))) {
    return undefined;
  }
  try {
    return (await describe(`FROM (${unite(types.map((own) => nullsOf([own])))})`, inspector))[0];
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
  if (!group.parts[0]?.format.startsWith('json')) {
    return group.parts.at(-1)?.file.name;
  }
  const rows = `SELECT ${profile.column.sql} AS v, ${group.relation.fileSql} AS file FROM ${group.relation.from}`;
  return fileWhere({ rows, parts: group.parts }, 'true', inspector);
}

export async function layoutOf(
  groups: readonly Group[],
  table: readonly TableColumn[],
  rules: ColumnRules,
  finder: Finder,
): Promise<Layout> {
  const fileCount = groups.reduce((count, group) => count + group.parts.length, 0);
  const sparseKeys = new SparseKeys(groups, rowTypeOf(table), finder.inspector);
  const read = (part: Part): Promise<FileColumns | null> =>
    columnsOfFile(part, { sparseKeys, columns: table }, rules, finder);
  const newest = fileCount > 1 ? await newestColumns(groups, read) : [];
  const present = newest.flatMap((file) => file.columns.filter(({ isAbsent }) => !isAbsent));
  const inNewest = new Set(present.map(({ name }) => name.toLowerCase()));
  const columns: Layout['columns'] = [];
  for (const column of table) {
    const { name, clash } = column;
    const oldFile =
      newest.length === 0 || inNewest.has(name.toLowerCase())
        ? undefined
        : await fileWith(column, finder.inspector);
    const unionType = await unionTypeOf(column, finder.inspector);
    columns.push({ name, oldFile, clash, unionType, isUntyped: isEmpty(column, rules) });
  }
  return { newest, columns };
}
