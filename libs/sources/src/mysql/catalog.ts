import type { Column } from '#libs/sql';
import type { Row, Table } from '../driver.js';
import { SourceError, unlessRefused } from '../source-error.js';
import {
  type CatalogQuery,
  findSchema,
  firstValues,
  type KnownTable,
  type TableCatalog,
  toKnownTables,
} from '../table-names.js';
import { identifier, text } from './quoting.js';
import { columnOf } from './types.js';

/** An unknown database, table or table of information_schema. */
const MISSING = ['1049', '1146', '1109'];
/**
 * A database, table or column that the login may not read. The server says the same of one that
 * does not exist.
 */
const DENIED = ['1044', '1142', '1143'];

/** The place of the login's privileges in a row of SHOW FULL COLUMNS. */
const PRIVILEGES = 7;

const hasCode = (error: unknown, codes: readonly string[]): error is SourceError =>
  error instanceof SourceError && codes.includes(error.code ?? '');

/**
 * SHOW COLUMNS silently leaves out the columns on which the login has no privilege, so this also
 * finds out whether any may be hidden.
 */
async function describeAsTyped(path: readonly string[], query: CatalogQuery): Promise<Table> {
  const sql = path.map(identifier).join('.');
  const toColumn = ([name, type]: Row): Column => columnOf(name ?? '', type ?? '');
  const show = `SHOW FULL COLUMNS FROM ${sql}`;
  try {
    // The condition is always true, but the server refuses it unless the login may read every
    // column.
    const rows = await query(
      `${show} WHERE NOT EXISTS (SELECT 1 FROM (SELECT * FROM ${sql} LIMIT 0) AS every_column)`,
    );
    return { sql, columns: rows.map(toColumn) };
  } catch (error) {
    if (hasCode(error, MISSING)) {
      throw error;
    }
    unlessRefused(error);
    const rows = await query(show);
    if (!hasCode(error, DENIED)) {
      return { sql, columns: rows.map(toColumn) };
    }

    const columns = rows.map((row): Column =>
      row[PRIVILEGES]?.includes('select')
        ? toColumn(row)
        : { ...toColumn(row), isUnreadable: true },
    );
    // This needs a privilege on the whole table, and any such privilege shows every column.
    const definition = await query(`SHOW CREATE TABLE ${sql}`).catch(unlessRefused);
    return definition ? { sql, columns } : { sql, columns, mayHideColumns: true };
  }
}

async function knownTables(query: CatalogQuery): Promise<KnownTable[]> {
  const rows = await query(
    `SELECT table_schema, table_name, DATABASE() FROM information_schema.tables
     WHERE table_schema NOT IN ('information_schema', 'performance_schema', 'mysql', 'sys') OR table_schema = DATABASE()
     ORDER BY 1, 2`,
  );
  return toKnownTables(rows);
}

export function tableCatalog(query: CatalogQuery): TableCatalog {
  return {
    describe: (path) => describeAsTyped(path, query),
    knownTables: () => knownTables(query),
    isMissing: (error) => hasCode(error, MISSING),
    isDenied: (error) => hasCode(error, DENIED),
  };
}

/**
 * The tables that the login can see in a database, whose name may be in any case. Null means the
 * source's own database.
 */
export async function visibleTables(schema: string | null, query: CatalogQuery): Promise<string[]> {
  const names = async (sql: string): Promise<string[]> => firstValues(await query(sql)).sort();
  const tablesIn = (database: string): Promise<string[]> =>
    names(`SELECT table_name FROM information_schema.tables WHERE table_schema = ${database}`);
  if (schema === null) {
    return tablesIn('DATABASE()');
  }
  const tables = await tablesIn(text(schema));
  if (tables.length > 0) {
    return tables;
  }

  const meant = findSchema(
    schema,
    await names('SELECT schema_name FROM information_schema.schemata'),
  );
  return meant === undefined || meant === schema ? [] : tablesIn(text(meant));
}
