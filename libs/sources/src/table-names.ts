import { formatQualifiedName } from '#libs/sql';
import { nearest } from '#libs/text';
import { SourceError } from './source-error.js';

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
 * The end of a sentence about a table that was not found: its namesake in another schema, or else
 * the nearest name.
 */
export function tableHint(typed: readonly string[], known: readonly KnownTable[]): string {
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
