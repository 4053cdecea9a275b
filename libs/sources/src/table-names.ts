import { formatQualifiedName } from '#libs/sql';
import { nearest } from '#libs/text';
import type { Row, Table } from './driver.js';
import { SourceError } from './source-error.js';

/** Runs a statement that reads only the engine's catalog, and no rows of users' tables. */
export type CatalogQuery = (sql: string) => Promise<Row[]>;

/** The first value of each row, without NULLs. */
export function firstValues(rows: readonly Row[]): string[] {
  return rows.map(([value]) => value).filter((value) => typeof value === 'string');
}

/** A table as the engine's catalog spells it. */
export interface KnownTable {
  schema: string;
  name: string;
  /** Whether its name alone finds it, as in the login's search path or default database. */
  needsNoSchema: boolean;
}

const isSameButForCase = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

function ambiguous(kind: string, typed: string, found: readonly string[]): SourceError {
  const choices = found.toSorted().join(' or ');
  return new SourceError(
    'client',
    `the ${kind} ${typed} could be ${choices}; spell it as one of them`,
  );
}

/** The schema spelled exactly so, or else the only one in another case. */
export function findSchema(typed: string, known: readonly string[]): string | undefined {
  if (known.includes(typed)) {
    return typed;
  }
  const alike = known.filter((schema) => isSameButForCase(schema, typed));
  if (alike.length > 1) {
    throw ambiguous('schema', typed, alike);
  }
  return alike[0];
}

/** The name of a table, with a schema if `typed` has one or the table needs one. */
function pathOf({ schema, name, needsNoSchema }: KnownTable, typed: readonly string[]): string[] {
  return typed.length === 1 && needsNoSchema ? [name] : [schema, name];
}

/**
 * The table that `typed` names: the one spelled exactly so, or else the only one in another case.
 */
export function findTable(
  typed: readonly string[],
  known: readonly KnownTable[],
): string[] | undefined {
  const wanted = typed.slice(-2);
  const alike = known
    .map((table) => pathOf(table, wanted))
    .filter(
      (path) =>
        path.length === wanted.length &&
        path.every((part, at) => isSameButForCase(part, wanted[at] ?? '')),
    );
  const exact = alike.find((path) => path.every((part, at) => part === wanted[at]));
  if (!exact && alike.length > 1) {
    throw ambiguous('table', formatQualifiedName(typed), alike.map(formatQualifiedName));
  }
  return exact ?? alike[0];
}

/**
 * A "did you mean" to end the message about a missing table, or empty text. It suggests a table of
 * the same name in another schema, or else the nearest name in the same schema.
 */
function tableHint(typed: readonly string[], known: readonly KnownTable[]): string {
  const [name = '', schema] = typed.toReversed();
  const neighbours = known.filter((table) =>
    schema === undefined ? table.needsNoSchema : isSameButForCase(table.schema, schema),
  );
  const nearName = nearest(
    name,
    neighbours.map((table) => table.name),
  );
  const meant =
    known.find((table) => isSameButForCase(table.name, name)) ??
    neighbours.find((table) => table.name === nearName);
  return meant ? `; did you mean "${formatQualifiedName(pathOf(meant, typed))}"?` : '';
}

export function missingTable(typed: readonly string[], known: readonly KnownTable[]): SourceError {
  return new SourceError(
    'client',
    `the table ${formatQualifiedName(typed)} does not exist${tableHint(typed, known)}`,
  );
}

/** Reads catalog rows that have a database, a table's name and the current database. */
export function toKnownTables(rows: readonly Row[]): KnownTable[] {
  return rows.map(([database, name, currentDatabase]) => ({
    schema: database ?? '',
    name: name ?? '',
    needsNoSchema: database === currentDatabase,
  }));
}

/** The catalog of an engine whose tables are named `table` or `database.table`. */
export interface TableCatalog {
  /** Describes the table that has exactly this name, or throws. */
  describe(path: readonly string[]): Promise<Table>;
  knownTables(): Promise<KnownTable[]>;
  /** Whether an error says that the table or its database does not exist. */
  isMissing(error: unknown): boolean;
  /** Whether an error denies access. A server may say that of a missing table too. */
  isDenied(error: unknown): boolean;
}

/**
 * Describes a table whose name may be typed in the wrong case. The catalog is searched only if the
 * name as typed finds no table.
 */
export async function describeInAnyCase(
  typed: readonly string[],
  catalog: TableCatalog,
): Promise<Table> {
  const name = formatQualifiedName(typed);
  if (typed.length > 2) {
    throw new SourceError('client', `name a table as table or database.table, not ${name}`);
  }

  try {
    return await catalog.describe(typed);
  } catch (error) {
    if (!catalog.isMissing(error) && !catalog.isDenied(error)) {
      throw error;
    }

    const known = await catalog.knownTables();
    const path = findTable(typed, known);
    if (path) {
      return catalog.describe(path);
    }

    if (catalog.isMissing(error)) {
      throw missingTable(typed, known);
    }
    throw new SourceError(
      'client',
      `the table ${name} does not exist, or the login may not read it${tableHint(typed, known)}`,
    );
  }
}
