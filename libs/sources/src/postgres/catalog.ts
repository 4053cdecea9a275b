import { formatQualifiedName } from '#libs/sql';
import type { Table } from '../driver.js';
import { SourceError, unlessRefused } from '../source-error.js';
import {
  type CatalogQuery,
  findSchema,
  findTable,
  firstValues,
  type KnownTable,
  missingTable,
} from '../table-names.js';
import { postgresDialect } from './dialect.js';

/** Tables, partitioned tables, views, materialized views and foreign tables. */
const TABLES = `pg_class c JOIN pg_namespace n ON n.oid = relnamespace AND relkind IN ('r', 'p', 'v', 'm', 'f')`;

async function knownTables(query: CatalogQuery): Promise<KnownTable[]> {
  const rows = await query(
    `SELECT nspname, relname, pg_table_is_visible(c.oid) FROM ${TABLES}
     WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' ORDER BY 1, 2`,
  );
  return rows.map(([schema, name, isVisible]) => ({
    schema: schema ?? '',
    name: name ?? '',
    needsNoSchema: isVisible === 't',
  }));
}

/** Throws unless the name's first part is the current database. A connection reaches no other. */
async function requireOwnDatabase(query: CatalogQuery, table: readonly string[]): Promise<void> {
  const rows = await query('SELECT datname, current_database() FROM pg_database');
  const currentDatabase = rows[0]?.[1];
  if (findSchema(table[0] ?? '', firstValues(rows)) === currentDatabase) {
    return;
  }
  throw new SourceError(
    'client',
    `the table ${formatQualifiedName(table)} is not in the database "${currentDatabase}", which the source connects to`,
  );
}

/**
 * Describes a table whose name may be typed in the wrong case. The catalog is searched only if
 * `describe` does not find the name as typed.
 */
export async function describeInAnyCase(
  table: readonly string[],
  query: CatalogQuery,
  describe: (path: readonly string[]) => Promise<Table | undefined>,
): Promise<Table> {
  const hasDatabase = table.length === 3;
  if (hasDatabase) {
    // The server raises an error for a database's name in the wrong case. A schema's name in the
    // wrong case merely finds nothing.
    const inDatabase = await describe(table).catch(unlessRefused);
    if (inDatabase) {
      return inDatabase;
    }
    await requireOwnDatabase(query, table);
  }
  const asTyped = await describe(hasDatabase ? table.slice(1) : table);
  if (asTyped) {
    return asTyped;
  }

  const known = await knownTables(query);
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
 * The tables that the login may read in a schema, whose name may be in any case. Null means the
 * schemas of the search path.
 */
export async function readableTables(
  schema: string | null,
  query: CatalogQuery,
): Promise<string[]> {
  const tablesIn = async (schemas: string): Promise<string[]> => {
    const rows = await query(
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

  const schemas = firstValues(await query('SELECT nspname FROM pg_namespace'));
  // As in SQL, a name in small letters comes before the other cases.
  const meant =
    [schema, schema.toLowerCase()].find((name) => schemas.includes(name)) ??
    findSchema(schema, schemas);
  return meant === undefined || meant === schema ? [] : tablesIn(postgresDialect.text(meant));
}
