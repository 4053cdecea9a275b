import type { Query, SchemaChange } from '#libs/model';
import { distinctTexts, inFile, type SchemaFinding } from './findings.js';
import { type ColumnList, latestColumnsOf, type TableSchema } from './table-schema.js';

/** A table's columns, in order. The store keeps this as JSON, so its keys must not change. */
export type SchemaSnapshot = {
  name: string;
  type: string;
  /**
   * In a table of files: the column's type and position in each of the newest files, or null for a
   * file that lacks it. Some stored snapshots do not have this key.
   */
  newest?: ({ type: string; place: number } | null)[];
}[];

/** Whether a query forbids schema changes, and so needs the snapshot of its last run. */
export function watchesChanges(query: Query): boolean {
  return (
    query.type === 'schema' &&
    [query, query.warn].some((rules) => rules && rules.forbiddenChanges.length > 0)
  );
}

/**
 * The latest columns, spelled as the table spells them. Files are united by name, whatever its
 * case.
 */
function latestAsInTable(schema: TableSchema): ColumnList[] {
  if (!schema.newest) {
    return [schema.table];
  }
  const names = new Map(schema.table.columns.map(({ name }) => [name.toLowerCase(), name]));
  return latestColumnsOf(schema).map(({ file, columns }) => ({
    file,
    columns: columns.map((column) => ({
      ...column,
      name: names.get(column.name.toLowerCase()) ?? column.name,
    })),
  }));
}

export function snapshotOf(schema: TableSchema): SchemaSnapshot {
  const files = latestAsInTable(schema).map(
    ({ columns }) => new Map(columns.map(({ name, type }, place) => [name, { type, place }])),
  );
  return schema.table.columns.map(({ name, type }) =>
    schema.newest
      ? { name, type, newest: files.map((file) => file.get(name) ?? null) }
      : { name, type },
  );
}

/** Rebuilds the columns of each of the newest files from a snapshot. */
function newestFilesIn(snapshot: SchemaSnapshot): ColumnList[] {
  return (snapshot[0]?.newest ?? []).map((_, fileIndex) => {
    const columns: { name: string; type: string; place: number }[] = [];
    for (const { name, newest } of snapshot) {
      const inThisFile = newest?.[fileIndex];
      if (inThisFile) {
        columns.push({ name, ...inThisFile });
      }
    }
    return { columns: columns.sort((a, b) => a.place - b.place) };
  });
}

const typesIn = ({ columns }: ColumnList): Map<string, string> =>
  new Map(columns.map(({ name, type }) => [name, type]));

function changesBetween(before: ColumnList, after: ColumnList): SchemaFinding[] {
  const oldTypes = typesIn(before);
  const newTypes = typesIn(after);
  const kept = after.columns.filter(({ name }) => oldTypes.has(name));
  const keptBefore = before.columns.filter(({ name }) => newTypes.has(name));

  const added = after.columns.filter(({ name }) => !oldTypes.has(name));
  const removed = before.columns.filter(({ name }) => !newTypes.has(name));
  const retyped = kept.filter(({ name, type }) => oldTypes.get(name) !== type);
  // Only the kept columns are compared, so one that merely made room for another has not moved.
  const moved = kept.filter(({ name }, index) => keptBefore[index]?.name !== name);

  return [
    ...added.map(({ name }) => change('added', name, `was added${inFile(after)}`)),
    ...removed.map(({ name }) => change('removed', name, `was removed${inFile(after)}`)),
    ...retyped.map((column) => {
      const { name, type } = column;
      return change(
        'retyped',
        name,
        `went from ${oldTypes.get(name)} to ${type}${inFile(after, column)}`,
      );
    }),
    ...moved.map(({ name }) => change('moved', name, `has moved${inFile(after)}`)),
  ];
}

function change(kind: SchemaChange, column: string, what: string): SchemaFinding {
  return { kind, column, text: `"${column}" ${what}` };
}

/** The changes of these kinds since a snapshot, in words. */
export function changesSince(
  snapshot: SchemaSnapshot,
  schema: TableSchema,
  kinds: readonly SchemaChange[],
): string[] {
  const inTable = changesBetween({ columns: snapshot }, schema.table);
  const filesBefore = newestFilesIn(snapshot);
  const lastFile = filesBefore.at(-1);
  if (!lastFile || !schema.newest) {
    return distinctTexts(withoutUnionRetypes(inTable, snapshot, schema), kinds);
  }

  const hasNewLayout = (file: ColumnList): boolean =>
    filesBefore.every((before) => changesBetween(before, file).length > 0);
  const inFiles = latestAsInTable(schema)
    .filter(hasNewLayout)
    .flatMap((file) => changesBetween(lastFile, file));

  // When old files are deleted, the table catches up with a change that was already reported when
  // the first new file came. It is not reported again.
  const lastTypes = typesIn(lastFile);
  const tableTypes = typesIn(schema.table);
  const unreported = inTable.filter(
    ({ kind, column }) => kind !== 'moved' && lastTypes.get(column) !== tableTypes.get(column),
  );
  return distinctTexts([...inFiles, ...unreported], kinds);
}

/**
 * A snapshot without `newest` has the types of DuckDB's own union of the files, which may differ
 * from Assay's. A column that differs only in that way has not changed.
 */
function withoutUnionRetypes(
  changes: readonly SchemaFinding[],
  snapshot: SchemaSnapshot,
  { table }: TableSchema,
): SchemaFinding[] {
  const storedTypes = typesIn({ columns: snapshot });
  const unchanged = table.columns
    .filter(({ name, unionType }) => unionType && unionType === storedTypes.get(name))
    .map(({ name }) => name);
  return changes.filter(({ kind, column }) => kind !== 'retyped' || !unchanged.includes(column));
}
