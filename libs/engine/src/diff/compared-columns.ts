import type { Threshold } from '#libs/conditions';
import { MeasureError, type Side } from '#libs/measures';
import type { RowDiff } from '#libs/model';
import { type Column, findColumn } from '#libs/sql';
import { requireEveryColumn } from '../schema/hidden-columns.js';
import { columnOf, columnOrFieldOf } from '../table/columns.js';
import type { SelectedRows } from '../table/selected-rows.js';
import { type LooseComparison, looseComparisonOf } from './loose-comparison.js';

/** One thing for each side of a diff. */
export type Both<T> = [own: T, other: T];

/** Picks a side out of `Both`. */
export type SideIndex = 0 | 1;

/** A column of one table, and the one that it must equal in the other. */
export interface ColumnPair {
  sides: Both<Side>;
  /** Null if equal values have equal texts, so that comparing their hashes is enough. */
  loose: LooseComparison | null;
}

export interface ComparedColumns {
  key: ColumnPair[];
  values: ColumnPair[];
}

function sideOf(rows: SelectedRows, name: string): Side {
  const column = columnOrFieldOf(rows, name);
  if (column.isUnreadable) {
    throw new MeasureError(
      `the login may not read column "${column.name}"; grant it, or leave it out with except`,
    );
  }
  return { column, dialect: rows.dialect, timestampsIn: rows.timestampsIn };
}

/**
 * The columns to compare if the check names none: all of its own side's, but for the key and
 * `except`.
 */
function defaultColumns(
  [own, other]: Both<SelectedRows>,
  query: RowDiff,
  key: readonly Column[],
): string[] {
  requireEveryColumn(own.table);
  const otherNames = other.table.columns.map((column) => column.name);
  const ownNames = own.table.columns.map((column) => column.name);
  // A column that only the other side has is left out anyway.
  const isOnlyThere = (name: string): boolean =>
    !findColumn(name, ownNames) && Boolean(findColumn(name, otherNames));
  const leftOut = (query.except ?? [])
    .filter((name) => !isOnlyThere(name))
    .map((name) => columnOf(own.table, name));
  return own.table.columns
    .filter((column) => !key.includes(column) && !leftOut.includes(column))
    .map(({ name }) => name);
}

function tolerancesByColumn(
  own: SelectedRows,
  query: RowDiff,
  compared: readonly Both<Side>[],
): Map<string, Threshold> {
  const entries = (query.tolerances ?? []).map(([written, tolerance]): [string, Threshold] => {
    const { name } = columnOrFieldOf(own, written);
    if (!compared.some(([side]) => side.column.name === name)) {
      throw new MeasureError(
        `"${written}" has a tolerance, but is not among the columns that are compared`,
      );
    }
    return [name, tolerance];
  });
  return new Map(entries);
}

/** Looks a diff's columns up on both sides. */
export function comparedColumns(rows: Both<SelectedRows>, query: RowDiff): ComparedColumns {
  const [own, other] = rows;
  const paired = (ownNames: readonly string[], otherNames: readonly string[]): Both<Side>[] =>
    ownNames.map((name, index) => [sideOf(own, name), sideOf(other, otherNames[index] ?? name)]);

  const key = paired(query.own.key, query.other.key);
  const keyColumns = key.map(([side]) => side.column);
  const names = query.own.columns ?? defaultColumns(rows, query, keyColumns);
  const values = paired(names, query.other.columns ?? names);
  const tolerances = tolerancesByColumn(own, query, values);
  return {
    key: key.map((sides) => ({ sides, loose: null })),
    values: values.map((sides) => ({
      sides,
      loose: looseComparisonOf(sides, tolerances.get(sides[0].column.name)),
    })),
  };
}
