import { MeasureError } from '#libs/measures';
import type { SchemaQuery, SchemaRules } from '#libs/model';
import type { Table } from '#libs/sources';
import { findExactColumn } from '#libs/sql';

/**
 * Throws if the login may not see all of a table's columns. Some engines list only the columns on
 * which the login has grants.
 */
export function requireEveryColumn({ sql, mayHideColumns }: Table): void {
  if (!mayHideColumns) {
    return;
  }
  throw new MeasureError(
    `this check depends on columns of ${sql} that may be hidden from the login, which has grants on single columns only; grant it the whole table`,
  );
}

/** Whether the rules concern only columns that the engine has listed. */
function namesOnlyListedColumns(rules: SchemaRules, { columns }: Table): boolean {
  const dependsOnOtherColumns =
    rules.forbidden.length > 0 ||
    rules.positions.length > 0 ||
    rules.forbiddenChanges.length > 0 ||
    !rules.allowOtherColumns ||
    rules.columnCount !== null;
  if (dependsOnOtherColumns) {
    return false;
  }

  const listed = columns.map(({ name }) => name);
  const named = [...rules.required, ...rules.order, ...rules.types.map(([name]) => name)];
  return named.every((name) => findExactColumn(name, listed) !== undefined);
}

/** Throws if a column that is hidden from the login could change the verdict of a schema check. */
export function requireColumnsOf(query: SchemaQuery, table: Table): void {
  const ruleSets = query.warn ? [query, query.warn] : [query];
  if (query.sameAs || !ruleSets.every((rules) => namesOnlyListedColumns(rules, table))) {
    requireEveryColumn(table);
  }
}
