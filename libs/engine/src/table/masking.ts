import type { Selection } from '#libs/model';
import type { Column, Syntax } from '#libs/sql';
import { fitsWildcard } from '../wildcard.js';
import { QueryLineage } from '../masking/query-lineage.js';

export const MASK = '[masked]';

/**
 * Names are compared as loosely as checks name columns, and a repeated header's `email_2` is an
 * email too.
 */
function fitsAny(column: string, patterns: readonly string[]): boolean {
  const loose = (name: string): string => name.trim().replaceAll(' ', '_');
  return [loose(column), loose(column).replace(/_\d+$/, '')].some((name) =>
    patterns.some((pattern) => fitsWildcard(name, loose(pattern))),
  );
}

/**
 * Gives the test of whether patterns name a column of `table`. If that is null, the column may be
 * of any table.
 */
export function nameMaskerFor(
  table: string | null,
  patterns: readonly string[],
): (column: string) => boolean {
  const columnPatterns = patterns.flatMap((pattern) => {
    const parts = pattern.split('.');
    const isThisTable =
      parts.length > 1 && (table === null || fitsWildcard(table, parts.at(-2) ?? ''));
    return [pattern, ...(isThisTable ? parts.slice(-1) : [])];
  });
  return (column) => fitsAny(column, columnPatterns);
}

function touchesMasked(query: QueryLineage, patterns: readonly string[]): boolean {
  // The `a` of `a.b` is a table, or a column that holds a masked field. How the query uses the name
  // tells which.
  const holders = patterns
    .flatMap((pattern) => pattern.split('.').slice(0, -1))
    .filter((part) => !/^[*%]$/.test(part));
  return (
    query.names.some(nameMaskerFor(null, patterns)) ||
    query.columnNames.some((name) => fitsAny(name, holders)) ||
    query.usesUnnamedColumns
  );
}

/**
 * Gives the test of whether a column's values must not be shown. A pattern is `column` or
 * `table.column`.
 */
export function maskerFor(
  { table, from }: Selection,
  patterns: readonly string[],
  columns: readonly Column[] = [],
  syntax?: Syntax,
): (column: string) => boolean {
  const isMasked = nameMaskerFor(from === null ? (table.at(-1) ?? '') : null, patterns);
  const query = from === null || patterns.length === 0 ? null : new QueryLineage(from, syntax);
  // A query that touches a masked value could have put it into any column that it computes or
  // renames.
  const isTouched = query !== null && touchesMasked(query, patterns);
  const holdsMasked = (name: string): boolean => {
    const { family, type = '' } = columns.find((column) => column.name === name) ?? {};
    if (family !== 'other' || /^(nullable\()?uuid\)?$/i.test(type)) {
      return false;
    }
    // A query may pack a whole row into one value, and a file's nested type names its fields.
    return (
      query !== null ||
      (type.match(/"[^"]+"|(?<![\p{L}\p{N}_])[\p{L}\p{N}_]+(?= )/gu) ?? []).some((field) =>
        isMasked(field.replaceAll('"', '')),
      )
    );
  };
  return (name) => isMasked(name) || holdsMasked(name) || (isTouched && !query.passesThrough(name));
}
