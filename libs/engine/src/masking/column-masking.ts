import type { Selection } from '#libs/model';
import type { Column, Syntax } from '#libs/sql';
import { fitsAnyPattern, nameMatcherFor, type NameTest } from './mask-patterns.js';
import { QueryLineage } from './query-lineage.js';

const LONE_WILDCARD = /^[*%]$/;
const UUID_TYPE = /^(nullable\()?uuid\)?$/i;
/** A field's name in the text of a nested type: a quoted name, or a word before its own type. */
const FIELD_NAME = /"[^"]+"|(?<![\p{L}\p{N}_])[\p{L}\p{N}_]+(?= )/gu;

/**
 * Gives the test of whether a column's values must not be shown. A column is masked if a pattern
 * names it, if it may hold a masked value inside it, or if the selection's `from` query may have
 * computed it from a masked value.
 */
export function maskerFor(
  { table, from }: Selection,
  patterns: readonly string[],
  columns: readonly Column[] = [],
  syntax?: Syntax,
): NameTest {
  const isNamed = nameMatcherFor(from === null ? (table.at(-1) ?? '') : null, patterns);
  const query = from === null || patterns.length === 0 ? null : new QueryLineage(from, syntax);

  const mayHoldMasked = (name: string): boolean => {
    const column = columns.find((candidate) => candidate.name === name);
    if (column?.family !== 'other' || UUID_TYPE.test(column.type)) {
      return false;
    }
    // A query may pack a whole row into one value, and a file's nested type names its fields.
    return query !== null || fieldNamesInType(column.type).some(isNamed);
  };

  // A query that reads a masked value could put it into any column that it computes or renames.
  const readsMasked = query !== null && mayReadMasked(query, patterns);
  const mayComeFromMasked = (name: string): boolean => readsMasked && !query.passesThrough(name);

  return (name) => isNamed(name) || mayHoldMasked(name) || mayComeFromMasked(name);
}

function fieldNamesInType(type: string): string[] {
  return (type.match(FIELD_NAME) ?? []).map((name) => name.replaceAll('"', ''));
}

function mayReadMasked(query: QueryLineage, patterns: readonly string[]): boolean {
  // In the pattern `a.b`, `a` is either a table or a column with a masked field. It counts here
  // only if the query uses it as a column.
  const outerNames = patterns
    .flatMap((pattern) => pattern.split('.').slice(0, -1))
    .filter((part) => !LONE_WILDCARD.test(part));
  return (
    query.names.some(nameMatcherFor(null, patterns)) ||
    query.columnNames.some((name) => fitsAnyPattern(name, outerNames)) ||
    query.usesUnnamedColumns
  );
}
