import type { Threshold } from '#libs/conditions';
import { MeasureError, type Side } from '#libs/measures';
import type { RowDiff } from '#libs/model';
import { type Column, findColumn } from '#libs/sql';
import { requireEveryColumn } from '../schema/hidden-columns.js';
import { columnOf, columnOrFieldOf } from '../table/columns.js';
import type { Rows } from '../table/selected-rows.js';
import { type LooseComparison, looseComparisonOf } from './loose-comparison.js';

/** One thing for each side of a diff. */
export type Both<T> = [own: T, other: T];

/** Picks a side out of `Both`. */
export type SideIndex = 0 | 1;

/** A column of one table, and the one that it must equal in the other. */
export interface ColumnPair {
  sides: Both<Side>;
  /** Null where equal values have equal texts, so that their hashes tell. */
  loose: LooseComparison | null;
}

export interface ComparedColumns {
  key: ColumnPair[];
  values: ColumnPair[];
}

function sideOf(rows: Rows, name: string): Side {
  const column = columnOrFieldOf(rows, name);
  if (column.isUnreadable) {
    throw new MeasureError(
      `the login may not read column "${column.name}"; grant it, or leave it out with except`,
    );
  }
  return { column, dialect: rows.dialect, timestampsIn: rows.timestampsIn };
}

/** Without `columns`, a diff compares all of its own side's but the key and those of `except`. */
function defaultColumns(
  [own, other]: Both<Rows>,
  query: RowDiff,
  key: readonly Column[],
): string[] {
  requireEveryColumn(own.table);
  const otherNames = other.table.columns.map((column) => column.name);
  const ownNames = own.table.columns.map((column) => column.name);
  // A column that only the other side has is left out anyway.
  const isOnlyThere = (name: string): boolean =>
    !findColumn(name, ownNames) && !!findColumn(name, otherNames);
  const leftOut = (query.except ?? [])
    .filter((name) => !isOnlyThere(name))
    .map((name) => columnOf(own.table, name));
  return own.table.columns
    .filter((column) => !key.includes(column) && !leftOut.includes(column))
    .map(({ name }) => name);
}

function tolerancesByColumn(
  own: Rows,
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
export function comparedColumns(rows: Both<Rows>, query: RowDiff): ComparedColumns {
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
