import { type Aggregate, comparableText, type Side, Value } from '#libs/measures';
import { storedSql } from '#libs/sql';
import { columnOrFieldOf } from './columns.js';
import { ALL_ROWS } from './plan.js';
import type { Rows } from './selected-rows.js';

/** One column of `group_by`. */
export interface GroupColumn {
  /** SQL for a text that is equal for equal values. */
  key: string;
  /**
   * Names a group as its engine shows the value, where `key` may not: 1.0 and 1.00 are one group.
   */
  label: Aggregate | null;
}

export function groupValuesOf(rows: Rows, names: readonly string[]): Value[] {
  return names.map((name) => new Value(columnOrFieldOf(rows, name, 'group_by column'), {}, rows));
}

/** SQL for the name of a row's group. Stored history goes by this name. */
export function groupNameOf({ column, dialect, text }: Value): string {
  return dialect.bytewise(
    column.keepsPaddingInGroups ? storedSql(column, (name) => dialect.identifier(name)) : text,
  );
}

/**
 * With `counterparts`, the keys are also equal to those of equal values in the other side of a
 * reconciliation.
 */
export function groupColumnsIn(
  rows: Rows,
  names: readonly string[],
  counterparts: readonly Side[] = [],
): GroupColumn[] {
  const { dialect } = rows;
  return groupValuesOf(rows, names).map((value, index) => {
    rows.requireUnmasked(value.column);
    const counterpart = counterparts[index];
    const areBothText = value.column.family === 'text' && counterpart?.column.family === 'text';
    const key =
      counterpart && !areBothText ? comparableText(value, counterpart) : value.equalityText;
    const label = {
      ...ALL_ROWS,
      isCount: false,
      sql: dialect.aggregate('min', groupNameOf(value), null),
    };
    return {
      key: dialect.bytewise(key),
      label: dialect.bytewise(key) === groupNameOf(value) ? null : label,
    };
  });
}
