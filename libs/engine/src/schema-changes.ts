import type { Query, SchemaChange } from '#libs/model';
import {
  type Columns,
  distinctTexts,
  type Finding,
  inFile,
  latestOf,
  type Shape,
} from './schema/table-schema.js';

/** A table's columns, in order, as they are stored. */
export type Snapshot = {
  name: string;
  type: string;
  /**
   * In a table of files: how each of the newest has the column, if at all. Older snapshots do not
   * say.
   */
  newest?: ({ type: string; place: number } | null)[];
}[];

export function watchesChanges(query: Query): boolean {
  return (
    query.type === 'schema' &&
    [query, query.warn].some((rules) => rules && rules.forbiddenChanges.length > 0)
  );
}

/** Files are united by name in any case, so a file's columns take the table's spelling. */
function latestAsInTable(shape: Shape): Columns[] {
  if (!shape.newest) {
    return [shape.table];
  }
  const names = new Map(shape.table.columns.map(({ name }) => [name.toLowerCase(), name]));
  return latestOf(shape).map(({ file, columns }) => ({
    file,
    columns: columns.map((column) => ({
      ...column,
      name: names.get(column.name.toLowerCase()) ?? column.name,
    })),
  }));
}

export function snapshotOf(shape: Shape): Snapshot {
  const files = latestAsInTable(shape).map(
    ({ columns }) => new Map(columns.map(({ name, type }, place) => [name, { type, place }])),
  );
  return shape.table.columns.map(({ name, type }) =>
    shape.newest
      ? { name, type, newest: files.map((file) => file.get(name) ?? null) }
      : { name, type },
  );
}

function newestIn(snapshot: Snapshot): Columns[] {
  return (snapshot[0]?.newest ?? []).map((_, index) => {
    const placed = snapshot.flatMap(({ name, newest }) =>
      newest?.[index] ? [{ name, ...newest[index] }] : [],
    );
    return { columns: placed.sort((a, b) => a.place - b.place) };
  });
}

const typesIn = ({ columns }: Columns): Map<string, string> =>
  new Map(columns.map(({ name, type }) => [name, type]));

/** A column that only made room for another has not moved. */
function changesBetween(before: Columns, after: Columns): Finding[] {
  const oldTypes = typesIn(before);
  const newTypes = typesIn(after);
  const kept = after.columns.filter(({ name }) => oldTypes.has(name));
  const keptBefore = before.columns.filter(({ name }) => newTypes.has(name));
  const change = (kind: SchemaChange, column: string, what: string): Finding => ({
    kind,
    column,
    text: `"${column}" ${what}`,
  });
  return [
    ...after.columns
      .filter(({ name }) => !oldTypes.has(name))
      .map(({ name }) => change('added', name, `was added${inFile(after)}`)),
    ...before.columns
      .filter(({ name }) => !newTypes.has(name))
      .map(({ name }) => change('removed', name, `was removed${inFile(after)}`)),
    ...kept
      .filter(({ name, type }) => oldTypes.get(name) !== type)
      .map((column) =>
        change(
          'retyped',
          column.name,
          `went from ${oldTypes.get(column.name)} to ${column.type}${inFile(after, column)}`,
        ),
      ),
    ...kept
      .filter(({ name }, index) => keptBefore[index]?.name !== name)
      .map(({ name }) => change('moved', name, `has moved${inFile(after)}`)),
  ];
}

/** The changes of these kinds since a snapshot, in words. */
export function changesSince(
  snapshot: Snapshot,
  shape: Shape,
  kinds: readonly SchemaChange[],
): string[] {
  const inTable = changesBetween({ columns: snapshot }, shape.table);
  const filesBefore = newestIn(snapshot);
  const last = filesBefore.at(-1);
  if (!last || !shape.newest) {
    // A snapshot that does not know of files has the types of DuckDB's own union, from which ours
    // may differ.
    const stored = typesIn({ columns: snapshot });
    const unchanged = shape.table.columns.filter(
      ({ name, unionType }) => unionType && unionType === stored.get(name),
    );
    const isReal = ({ kind, column }: Finding): boolean =>
      kind !== 'retyped' || !unchanged.some(({ name }) => name === column);
    return distinctTexts(inTable.filter(isReal), kinds);
  }

  const isNew = (file: Columns): boolean =>
    filesBefore.every((before) => changesBetween(before, file).length > 0);
  const inFiles = latestAsInTable(shape)
    .filter(isNew)
    .flatMap((file) => changesBetween(last, file));
  // When old files go, the table follows a change that was reported as the first new file came.
  const lastTypes = typesIn(last);
  const types = typesIn(shape.table);
  const isNews = ({ kind, column }: Finding): boolean =>
    kind !== 'moved' && lastTypes.get(column) !== types.get(column);
  return distinctTexts([...inFiles, ...inTable.filter(isNews)], kinds);
}
