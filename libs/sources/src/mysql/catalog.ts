import { type Column, formatQualifiedName } from '#libs/sql';
import type { Row, Table } from '../driver.js';
import { SourceError, unlessRefused } from '../source-error.js';
import { findSchema, findTable, type KnownTable, missingTable, tableHint } from '../table-names.js';
import { identifier, text } from './quoting.js';
import { columnOf } from './types.js';

type Ask = (sql: string) => Promise<Row[]>;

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
 * SHOW COLUMNS leaves out the columns on which the login has no privilege, and does not say that it
 * did.
 */
async function describeAsTyped(path: readonly string[], ask: Ask): Promise<Table> {
  const sql = path.map(identifier).join('.');
  const toColumn = ([name, type]: Row): Column => columnOf(name ?? '', type ?? '');
  const show = `SHOW FULL COLUMNS FROM ${sql}`;
  try {
    // The condition is always true, but the server refuses it unless the login may read every
    // column.
    const rows = await ask(
      `${show} WHERE NOT EXISTS (SELECT 1 FROM (SELECT * FROM ${sql} LIMIT 0) AS every_column)`,
    );
    return { sql, columns: rows.map(toColumn) };
  } catch (error) {
    if (hasCode(error, MISSING)) {
      throw error;
    }
    unlessRefused(error);
    const rows = await ask(show);
    if (!hasCode(error, DENIED)) {
      return { sql, columns: rows.map(toColumn) };
    }

    const columns = rows.map((row): Column =>
      row[PRIVILEGES]?.includes('select')
        ? toColumn(row)
        : { ...toColumn(row), isUnreadable: true },
    );
    // This needs a privilege on the whole table, and any such privilege shows every column.
    const definition = await ask(`SHOW CREATE TABLE ${sql}`).catch(unlessRefused);
    return definition ? { sql, columns } : { sql, columns, mayHideColumns: true };
  }
}

async function knownTables(ask: Ask): Promise<KnownTable[]> {
  const rows = await ask(
    `SELECT table_schema, table_name, DATABASE() FROM information_schema.tables
     WHERE table_schema NOT IN ('information_schema', 'performance_schema', 'mysql', 'sys') OR table_schema = DATABASE()
     ORDER BY 1, 2`,
  );
  return rows.map(([schema, name, own]) => ({
    schema: schema ?? '',
    name: name ?? '',
    needsNoSchema: schema === own,
  }));
}

/**
 * Describes the table that a name means in any case. The catalog is searched only if the name as
 * typed finds none.
 */
export async function describeInAnyCase(table: readonly string[], ask: Ask): Promise<Table> {
  if (table.length > 2) {
    throw new SourceError(
      'client',
      `name a table as table or database.table, not ${formatQualifiedName(table)}`,
    );
  }
  try {
    return await describeAsTyped(table, ask);
  } catch (error) {
    if (!hasCode(error, [...MISSING, ...DENIED])) {
      throw error;
    }
    const known = await knownTables(ask);
    const path = findTable(table, known);
    if (path) {
      return describeAsTyped(path, ask);
    }
    if (hasCode(error, MISSING)) {
      throw missingTable(table, known);
    }
    const name = formatQualifiedName(table);
    throw new SourceError(
      'client',
      `the table ${name} does not exist, or the login may not read it${tableHint(table, known)}`,
    );
  }
}

/**
 * The tables that the login can see, in a database that is named in any case; for null, in the
 * source's own.
 */
export async function visibleTables(schema: string | null, ask: Ask): Promise<string[]> {
  const names = async (sql: string): Promise<string[]> =>
    (await ask(sql)).flatMap(([name]) => name ?? []).sort();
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
