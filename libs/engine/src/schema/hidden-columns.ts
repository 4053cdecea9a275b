import { MeasureError } from '#libs/measures';
import type { SchemaQuery, SchemaRules } from '#libs/model';
import type { Table } from '#libs/sources';
import { findExactColumn } from '#libs/sql';

/**
 * For a check that is about all of a table's columns, which the engine lists only as far as the
 * login has grants.
 */
export function requireEveryColumn({ sql, mayHideColumns }: Table): void {
  if (!mayHideColumns) {
    return;
  }
  throw new MeasureError(
    `this check depends on columns of ${sql} that may be hidden from the login, which has grants on single columns only; grant it the whole table`,
  );
}

function namesOnlyListedColumns(rules: SchemaRules, { columns }: Table): boolean {
  const {
    required,
    order,
    types,
    forbidden,
    positions,
    forbiddenChanges,
    allowOtherColumns,
    columnCount,
  } = rules;
  const aboutOthers = [forbidden, positions, forbiddenChanges].some((list) => list.length > 0);
  if (aboutOthers || !allowOtherColumns || columnCount !== null) {
    return false;
  }
  const listed = columns.map(({ name }) => name);
  const named = [...required, ...order, ...types.map(([name]) => name)];
  return named.every((name) => findExactColumn(name, listed) !== undefined);
}

/** Throws if a column that is hidden from the login could change the verdict of a schema check. */
export function requireColumnsOf(query: SchemaQuery, table: Table): void {
  const ruleSets = query.warn ? [query, query.warn] : [query];
  if (query.sameAs || !ruleSets.every((rules) => namesOnlyListedColumns(rules, table))) {
    requireEveryColumn(table);
  }
}
