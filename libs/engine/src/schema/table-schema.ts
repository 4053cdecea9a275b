import type { Table, TypeNames } from '#libs/sources';
import { type Column, formatType, parseType, type TypeTree, type ValueKind } from '#libs/sql';

/** A column, or a field inside one, as a schema check sees it. */
export interface SchemaColumn {
  name: string;
  type: string;
  /** Other types that it counts as, such as a domain's base type. */
  otherTypes?: string[];
  kind?: ValueKind;
  /** A struct's fields, or an array's one element. */
  parts?: SchemaColumn[];
  /** In a table of files: set if no file gives it a value or a type, so that it fits any. */
  isUntyped?: boolean;
  /** In a JSON file: set for a rare key that it lacks by chance. */
  isAbsent?: boolean;
  /** Set for numbers from folders such as month=01, which SQL sees as text. */
  isAlsoText?: boolean;
  /** In a file: set if the type is the table's, because the file has none of its own to give. */
  isInherited?: boolean;
  /** In a table of files: an older file that has the column, if the newest do not. */
  oldFile?: string;
  /** In a table of files: why the column cannot be read, when no type holds their values. */
  clash?: string;
  /** In a table of files: the type that a snapshot without `newest` has for the same files. */
  unionType?: string;
}

/** The columns of a table, or of one of its files, in order. */
export interface ColumnList {
  /** Absent for the table as queries see it. */
  file?: string;
  columns: SchemaColumn[];
}

/** What a schema check looks at. */
export interface TableSchema {
  table: ColumnList;
  /** How the table's engine spells types. Absent where the columns are only names. */
  typeNames?: TypeNames;
  /**
   * For a table of data files, the columns of each of its newest files. Empty if it has only one.
   */
  newest?: ColumnList[];
}

function schemaColumnOf(column: Column, typeNames: TypeNames): SchemaColumn {
  const { name, type, kind, parts, paddedTo } = column;
  const isAlsoText = paddedTo !== undefined;
  return {
    name,
    type,
    kind,
    parts: parts?.map((part) => schemaColumnOf(part, typeNames)),
    otherTypes: typeNames.otherTypesOf?.(column) ?? [],
    isAlsoText,
  };
}

/** The kind and the parts of a data file's column, from its type as DuckDB spells it. */
function insideOf(type: TypeTree): Pick<SchemaColumn, 'kind' | 'parts'> {
  const quote = (name: string): string =>
    /^\w+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
  const part = (name: string, partType: TypeTree): SchemaColumn => ({
    name,
    type: formatType(partType, quote),
    ...insideOf(partType),
  });
  if (type.kind === 'list') {
    return { kind: 'array', parts: [part('', type.element)] };
  }
  if (type.kind !== 'struct') {
    return {};
  }
  return { kind: 'struct', parts: type.fields.map((field) => part(field.name ?? '', field.type)) };
}

export async function schemaOf(table: Table, typeNames: TypeNames): Promise<TableSchema> {
  const layout = await table.layout?.();
  const columns = table.columns.map((column, index) => ({
    ...layout?.columns[index],
    ...schemaColumnOf(column, typeNames),
  }));

  const byName = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  const newest = layout?.newest.map((file) => ({
    file: file.file,
    columns: file.columns.map((column) =>
      fileColumnOf(column, byName.get(column.name.toLowerCase())),
    ),
  }));
  return { table: { columns }, newest, typeNames };
}

/** A file's column. If it has the same type as the table's column, it counts as the same types. */
function fileColumnOf(column: SchemaColumn, inTable = column): SchemaColumn {
  const withParts = { ...column, ...insideOf(parseType(column.type)) };
  if (inTable.type !== column.type) {
    return withParts;
  }
  const { otherTypes, isAlsoText, isUntyped } = inTable;
  return { ...withParts, otherTypes, isAlsoText, isUntyped };
}

/**
 * The columns that the table's writer currently produces: those of its newest files, or else its
 * own.
 */
export function latestColumnsOf({ table, newest = [] }: TableSchema): ColumnList[] {
  return newest.length > 0 ? newest : [table];
}
