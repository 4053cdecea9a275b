import type { Group } from './groups.js';
import { identifier } from './sql-text.js';
import { paddedWidth, type TableColumn } from './table-columns.js';
import { asText, type TypedSlice } from './types/typed-column.js';

/** SQL has no table without columns, which is what `[]` is. */
const PLACEHOLDER = 'CAST(NULL AS VARCHAR) AS column_1';

/**
 * To count a union's rows DuckDB computes its first column, so that must be one which cannot fail.
 */
const FIRST_COLUMN = identifier('assay: first column');

/** Nested in halves, because DuckDB limits the depth of a query. */
export function unite(selects: readonly string[]): string {
  if (selects.length === 1) {
    return selects[0] ?? '';
  }
  const half = Math.ceil(selects.length / 2);
  return `(${unite(selects.slice(0, half))})\nUNION ALL BY NAME\n(${unite(selects.slice(half))})`;
}

function asWritten({ slice, sql }: TypedSlice): string {
  return slice.profile.column.holds === 'typed' ? `CAST(${sql} AS VARCHAR)` : asText(slice);
}

/** The SELECT that unites groups of files by column name. */
export function selectFrom(groups: readonly Group[], columns: readonly TableColumn[]): string {
  const selected = new Map(groups.map((group): [Group, string[]] => [group, []]));
  for (const column of columns) {
    // As a number, month=01 would quietly lose its zero wherever SQL turns it into text.
    const isPadded = paddedWidth(column) !== undefined;
    for (const typed of column.slices) {
      selected
        .get(typed.slice.group)
        ?.push(`${isPadded ? asWritten(typed) : typed.sql} AS ${identifier(column.name)}`);
    }
  }
  const first = groups.length > 1 ? [`NULL AS ${FIRST_COLUMN}`] : [];
  const selects = [...selected].map(([{ relation }, list]) => {
    const expressions = [...first, ...(columns.length === 0 ? [PLACEHOLDER] : list)];
    return `SELECT ${expressions.join(', ')} FROM ${relation.from}`;
  });
  return groups.length > 1
    ? `SELECT * EXCLUDE (${FIRST_COLUMN}) FROM (${unite(selects)})`
    : unite(selects);
}
