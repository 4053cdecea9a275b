import { formatQualifiedName } from '#libs/sql';
import type { Row, Table } from '../driver.js';
import { SourceError, unlessRefused } from '../source-error.js';
import { findSchema, findTable, type KnownTable, missingTable } from '../table-names.js';
import { postgresDialect } from './dialect.js';

/** Runs a query on the system catalogs. */
type Ask = (sql: string) => Promise<Row[]>;

/** Tables, partitioned tables, views, materialized views and foreign tables. */
const TABLES = `pg_class c JOIN pg_namespace n ON n.oid = relnamespace AND relkind IN ('r', 'p', 'v', 'm', 'f')`;

const firstValues = (rows: readonly Row[]): string[] => rows.flatMap(([value]) => value ?? []);

async function knownTables(ask: Ask): Promise<KnownTable[]> {
  const rows = await ask(
    `SELECT nspname, relname, pg_table_is_visible(c.oid) FROM ${TABLES}
     WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' ORDER BY 1, 2`,
  );
  return rows.map(([schema, name, isVisible]) => ({
    schema: schema ?? '',
    name: name ?? '',
    needsNoSchema: isVisible === 't',
  }));
}

/** A connection reaches one database only. */
async function requireOwnDatabase(ask: Ask, table: readonly string[]): Promise<void> {
  const rows = await ask('SELECT datname, current_database() FROM pg_database');
  const own = rows[0]?.[1];
  if (findSchema(table[0] ?? '', firstValues(rows)) === own) {
    return;
  }
  throw new SourceError(
    'client',
    `the table ${formatQualifiedName(table)} is not in the database "${own}", which the source connects to`,
  );
}

/**
 * Describes the table that a name means in any case. The catalog is searched only if `describe`
 * does not find it.
 */
export async function describeInAnyCase(
  table: readonly string[],
  ask: Ask,
  describe: (path: readonly string[]) => Promise<Table | undefined>,
): Promise<Table> {
  const hasDatabase = table.length === 3;
  if (hasDatabase) {
    // The server refuses a database's name in another case, where it would merely not find a
    // schema's.
    const inDatabase = await describe(table).catch(unlessRefused);
    if (inDatabase) {
      return inDatabase;
    }
    await requireOwnDatabase(ask, table);
  }
  const asTyped = await describe(hasDatabase ? table.slice(1) : table);
  if (asTyped) {
    return asTyped;
  }

  const known = await knownTables(ask);
  const path = findTable(table, known);
  if (!path) {
    throw missingTable(table, known);
  }
  const found = await describe(path);
  if (!found) {
    throw new SourceError('client', `the table ${formatQualifiedName(path)} has no columns`);
  }
  return found;
}

/**
 * The tables that the login may read, in a schema that is named in any case; for null, in the
 * search path.
 */
export async function readableTables(schema: string | null, ask: Ask): Promise<string[]> {
  const tablesIn = async (schemas: string): Promise<string[]> => {
    const rows = await ask(
      `SELECT DISTINCT relname FROM ${TABLES} WHERE nspname = ${schemas} AND has_any_column_privilege(c.oid, 'SELECT')`,
    );
    return firstValues(rows).sort();
  };
  if (schema === null) {
    return tablesIn('ANY (current_schemas(false))');
  }
  const tables = await tablesIn(postgresDialect.text(schema));
  if (tables.length > 0) {
    return tables;
  }

  const schemas = firstValues(await ask('SELECT nspname FROM pg_namespace'));
  // As in SQL, a name in small letters comes before the other cases.
  const meant =
    [schema, schema.toLowerCase()].find((name) => schemas.includes(name)) ??
    findSchema(schema, schemas);
  return meant === undefined || meant === schema ? [] : tablesIn(postgresDialect.text(meant));
}
