import { fieldOf, MeasureError } from '#libs/measures';
import type { Table } from '#libs/sources';
import { type Column, type Dialect, findColumn } from '#libs/sql';
import { suggestion } from '#libs/text';

function findIn(table: Table, name: string): Column | undefined {
  const names = table.columns.map((column) => column.name);
  const found = findColumn(name, names);
  return table.columns.find((candidate) => candidate.name === found);
}

/** The column of that name. Throws if there is none; `role` is what the message calls it. */
export function columnOf(table: Table, name: string, role = 'column'): Column {
  const column = findIn(table, name);
  if (column) {
    return column;
  }
  const names = table.columns.map((candidate) => candidate.name);
  const owner = table.sql.startsWith('(') ? 'the query' : table.sql;
  throw new MeasureError(`${owner} has no ${role} "${name}"${suggestion(name, names)}`);
}

/**
 * A column, or a field inside one such as `address.city`. A column's own name may hold dots, so the
 * longest prefix that names a column is taken.
 */
export function columnOrFieldOf(
  { table, dialect, filter }: { table: Table; dialect: Dialect; filter: string | null },
  name: string,
  role = 'column',
): Column {
  const path = name.split('.');
  for (let length = path.length; length > 0; length -= 1) {
    const column = findIn(table, path.slice(0, length).join('.'));
    if (column) {
      return fieldOf(column, path.slice(length), dialect, filter);
    }
  }
  return columnOf(table, name, role);
}
