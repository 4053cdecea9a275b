import { type Aggregate, comparableText, type Side, Value } from '#libs/measures';
import { storedSql } from '#libs/sql';
import { columnOrFieldOf } from './columns.js';
import { COUNT_ALL_ROWS } from './plan.js';
import type { SelectedRows } from './selected-rows.js';

/** One column of `group_by`. */
export interface GroupColumn {
  /** SQL for a text that is equal for equal values. */
  key: string;
  /**
   * Gives the value as the engine shows it, because `key` may not: 1.0 and 1.00 have one key. Null
   * if the key is already that text.
   */
  label: Aggregate | null;
}

export function groupValuesOf(rows: SelectedRows, names: readonly string[]): Value[] {
  return names.map((name) => new Value(columnOrFieldOf(rows, name, 'group_by column'), {}, rows));
}

/** SQL for the name of a row's group. Stored history goes by this name. */
export function groupNameOf({ column, dialect, text }: Value): string {
  return dialect.bytewise(
    column.keepsPaddingInGroups ? storedSql(column, (name) => dialect.identifier(name)) : text,
  );
}

/**
 * Writes the SQL of each group column. `counterparts` are the group columns of the other side of a
 * reconciliation; with them, equal values get equal keys on both sides.
 */
export function groupColumnsIn(
  rows: SelectedRows,
  names: readonly string[],
  counterparts: readonly Side[] = [],
): GroupColumn[] {
  const { dialect } = rows;
  return groupValuesOf(rows, names).map((value, index) => {
    rows.requireUnmasked(value.column);

    const counterpart = counterparts[index];
    const areBothText = value.column.family === 'text' && counterpart?.column.family === 'text';
    const key = dialect.bytewise(
      counterpart && !areBothText ? comparableText(value, counterpart) : value.equalityText,
    );

    const name = groupNameOf(value);
    const label = { ...COUNT_ALL_ROWS, isCount: false, sql: dialect.aggregate('min', name, null) };
    return { key, label: key === name ? null : label };
  });
}
