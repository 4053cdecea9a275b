import type { SchemaColumn } from '#libs/model';
import { findColumn } from '#libs/sql';
import { suggestion } from '#libs/text';

/**
 * Finds a schema's column by a name that a user wrote. Throws, with a suggestion, if there is none.
 */
export function columnNamed(written: string, columns: readonly SchemaColumn[]): SchemaColumn {
  const names = columns.map(({ name }) => name);
  const column = columns[names.indexOf(findColumn(written, names) ?? '')];
  if (!column) {
    throw new Error(`the schema has no column "${written}"${suggestion(written, names)}`);
  }
  return column;
}
