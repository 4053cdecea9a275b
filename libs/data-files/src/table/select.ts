import { identifier } from '../duckdb/sql-text.js';
import { asText, type TypedSlice } from '../types/typed-column.js';
import type { FileGroup } from './file-groups.js';
import { paddedWidth, type TableColumn } from './table-columns.js';

/** SQL has no table without columns, so a file such as `[]` gets this one. */
const PLACEHOLDER = 'CAST(NULL AS VARCHAR) AS column_1';

/**
 * To count a union's rows, DuckDB computes its first column. A user's column may raise an error, so
 * this constant goes first.
 */
const FIRST_COLUMN = identifier('assay: first column');

/** Unites SELECTs as a balanced tree, because DuckDB limits the depth of a query. */
export function unionAll(selects: readonly string[]): string {
  if (selects.length === 1) {
    return selects[0] ?? '';
  }
  const half = Math.ceil(selects.length / 2);
  return `(${unionAll(selects.slice(0, half))})\nUNION ALL BY NAME\n(${unionAll(selects.slice(half))})`;
}

function asWritten({ slice, sql }: TypedSlice): string {
  return slice.profile.column.kind === 'typed' ? `CAST(${sql} AS VARCHAR)` : asText(slice);
}

/** The SELECT that unites groups of files by column name. */
export function selectFrom(groups: readonly FileGroup[], columns: readonly TableColumn[]): string {
  const selected = new Map(groups.map((group): [FileGroup, string[]] => [group, []]));
  for (const column of columns) {
    // As a number, month=01 would quietly lose its zero wherever SQL turns it into text.
    const isPadded = paddedWidth(column) !== undefined;
    for (const typed of column.slices) {
      const value = isPadded ? asWritten(typed) : typed.sql;
      selected.get(typed.slice.group)?.push(`${value} AS ${identifier(column.name)}`);
    }
  }

  const isUnion = groups.length > 1;
  const first = isUnion ? [`NULL AS ${FIRST_COLUMN}`] : [];
  const selects = [...selected].map(([group, values]) => {
    const expressions = [...first, ...(columns.length === 0 ? [PLACEHOLDER] : values)];
    return `SELECT ${expressions.join(', ')} FROM ${group.rawTable.from}`;
  });
  const union = unionAll(selects);
  return isUnion ? `SELECT * EXCLUDE (${FIRST_COLUMN}) FROM (${union})` : union;
}
