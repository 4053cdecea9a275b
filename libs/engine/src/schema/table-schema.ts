import type { Table, TypeNames } from '#libs/sources';
import { type Column, formatType, parseType, type TypeTree, type ValueKind } from '#libs/sql';

export interface ShapeColumn {
  name: string;
  type: string;
  /** Other types that it counts as, such as a domain's base type. */
  otherTypes?: string[];
  kind?: ValueKind;
  /** A struct's fields, or an array's one element. */
  parts?: ShapeColumn[];
  /** In a table of files: set if no file gives it a value or a type, so that it fits any. */
  isUntyped?: boolean;
  /** In a JSON file: set for a rare key that it lacks by chance. */
  isAbsent?: boolean;
  /** Set for numbers from folders such as month=01, which SQL sees as text. */
  isAlsoText?: boolean;
  /** In a file: set if the type is the table's, because the file has none of its own to give. */
  isInherited?: boolean;
  /** In a table of files: one that has the column, if the newest do not. */
  oldFile?: string;
  /** In a table of files: why the column cannot be read, when no type holds their values. */
  clash?: string;
  /** In a table of files: the type that a snapshot without `newest` has for the same files. */
  unionType?: string;
}

/** The columns of a table, or of one of its files, in order. */
export interface Columns {
  /** Absent for the table as queries see it. */
  file?: string;
  columns: ShapeColumn[];
}

/** What a schema check looks at. */
export interface Shape {
  table: Columns;
  /** How the table's engine spells types. Absent where the columns are only names. */
  typeNames?: TypeNames;
  /** For a table of data files, the newest. There are none if it has only one file. */
  newest?: Columns[];
}

function shapeColumn(column: Column, typeNames: TypeNames): ShapeColumn {
  const { name, type, kind, parts, paddedTo } = column;
  const isAlsoText = paddedTo !== undefined;
  return {
    name,
    type,
    kind,
    parts: parts?.map((part) => shapeColumn(part, typeNames)),
    otherTypes: typeNames.otherTypesOf?.(column) ?? [],
    isAlsoText,
  };
}

/** What a type of DuckDB holds. */
function insideOf(type: TypeTree): Pick<ShapeColumn, 'kind' | 'parts'> {
  const quote = (name: string): string =>
    /^\w+$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
  const part = (name: string, own: TypeTree): ShapeColumn => ({
    name,
    type: formatType(own, quote),
    ...insideOf(own),
  });
  if (type.kind === 'list') {
    return { kind: 'array', parts: [part('', type.element)] };
  }
  if (type.kind !== 'struct') {
    return {};
  }
  return { kind: 'struct', parts: type.fields.map((field) => part(field.name ?? '', field.type)) };
}

export async function shapeOf(table: Table, typeNames: TypeNames): Promise<Shape> {
  const layout = await table.layout?.();
  const columns = table.columns.map((column, index) => ({
    ...layout?.columns[index],
    ...shapeColumn(column, typeNames),
  }));
  const byName = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  const fileColumn = (own: ShapeColumn): ShapeColumn => {
    const { type, otherTypes, isAlsoText, isUntyped } = byName.get(own.name.toLowerCase()) ?? own;
    return {
      ...own,
      ...insideOf(parseType(own.type)),
      ...(type === own.type && { otherTypes, isAlsoText, isUntyped }),
    };
  };
  const newest = layout?.newest.map(({ file, columns: own }) => ({
    file,
    columns: own.map(fileColumn),
  }));
  return { table: { columns }, newest, typeNames };
}

/** The columns as the table's writer has them now: those of its newest files, or else its own. */
export function latestOf({ table, newest = [] }: Shape): Columns[] {
  return newest.length > 0 ? newest : [table];
}

/** The words that name a file in a message, unless the column's type is not the file's doing. */
export function inFile({ file }: Columns, column?: ShapeColumn): string {
  return file === undefined || column?.isInherited ? '' : ` in ${file}`;
}

/** One thing that is wrong. The table and its files may each show it, and it then counts once. */
export interface Finding {
  /** Such as `missing`. */
  kind: string;
  column: string;
  text: string;
}

/** The first finding of each kind on each column, in the order of `kinds`. */
export function distinctTexts(findings: readonly Finding[], kinds: readonly string[]): string[] {
  return kinds.flatMap((kind) => {
    const texts = new Map<string, string>();
    for (const { column, text } of findings.filter((finding) => finding.kind === kind)) {
      if (!texts.has(column)) {
        texts.set(column, text);
      }
    }
    return [...texts.values()];
  });
}
