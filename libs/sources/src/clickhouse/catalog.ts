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

const MISSING = ['UNKNOWN_TABLE', 'UNKNOWN_DATABASE'];
/** The server also gives this for a missing table, if the login has no grant on that name. */
const DENIED = 'ACCESS_DENIED';

/**
 * A profile's limits on reading also apply to an EXPLAIN, which here lacks the conditions of the
 * real statement.
 */
const READS_TOO_MUCH = /^(TOO_MANY_(ROWS|PARTITIONS)|INDEX_NOT_USED)$/;

/** Leaves out the inner tables in which materialized views keep their rows. */
const IS_LISTED = "name NOT LIKE '.inner%'";

/**
 * The lines of a plan that stand for a row policy: as a step of its own, or as part of reading a
 * MergeTree.
 */
const ROW_POLICY = /\(Row-level security filter\)|^[\s│]*Row level filter$/;

function codeOf(error: unknown): string {
  return error instanceof SourceError ? (error.code ?? '') : '';
}

/** `rows` have a name, a type and a kind of default, as DESCRIBE gives them. */
export function columnsIn(rows: readonly Row[]): Column[] {
  // An ephemeral column exists only while rows are inserted.
  return rows
    .filter(([, , kind]) => kind !== 'EPHEMERAL')
    .map(([name, type]) => columnOf(name ?? '', type ?? ''));
}

/**
 * Finds the columns that the login may not select, by halving the list. Grants are checked while a
 * query is planned, so no row is read.
 */
async function deniedAmong(
  columns: readonly Column[],
  table: string,
  query: CatalogQuery,
): Promise<Column[]> {
  try {
    await query(
      `EXPLAIN SELECT ${columns.map(({ name }) => identifier(name)).join(', ')} FROM ${table}`,
    );
    return [];
  } catch (error) {
    unlessRefused(error);
    if (codeOf(error) !== DENIED) {
      return [];
    }
  }

  if (columns.length === 1) {
    return [...columns];
  }
  const middle = Math.ceil(columns.length / 2);
  const first = await deniedAmong(columns.slice(0, middle), table, query);
  return [...first, ...(await deniedAmong(columns.slice(middle), table, query))];
}

async function listColumns(path: readonly string[], query: CatalogQuery): Promise<Table> {
  const sql = path.map(identifier).join('.');
  try {
    return { sql, columns: columnsIn(await query(`DESCRIBE TABLE ${sql}`)) };
  } catch (error) {
    if (codeOf(error) !== DENIED) {
      throw error;
    }
    // DESCRIBE needs a grant on the whole table. system.columns lists the columns that have a
    // grant.
    const [table = '', database] = path.toReversed();
    const rows = await query(
      `SELECT name, type, default_kind FROM system.columns
       WHERE database = ${database === undefined ? 'currentDatabase()' : text(database)} AND table = ${text(table)}
       ORDER BY position`,
    );
    if (rows.length === 0) {
      throw error;
    }
    return { sql, columns: columnsIn(rows), mayHideColumns: true };
  }
}

async function describeAsTyped(path: readonly string[], query: CatalogQuery): Promise<Table> {
  const table = await listColumns(path, query);
  const denied = await deniedAmong(table.columns, table.sql, query);
  const columns = table.columns.map((column): Column =>
    denied.includes(column) ? { ...column, isUnreadable: true } : column,
  );
  return { ...table, columns };
}

async function knownTables(query: CatalogQuery): Promise<KnownTable[]> {
  const rows = await query(
    `SELECT database, name, currentDatabase() FROM system.tables
     WHERE ${IS_LISTED} AND (lower(database) NOT IN ('system', 'information_schema') OR database = currentDatabase())
     ORDER BY database, name`,
  );
  return toKnownTables(rows);
}

export function tableCatalog(query: CatalogQuery): TableCatalog {
  return {
    describe: (path) => describeAsTyped(path, query),
    knownTables: () => knownTables(query),
    isMissing: (error) => MISSING.includes(codeOf(error)),
    isDenied: (error) => codeOf(error) === DENIED,
  };
}

/**
 * The tables that the login can see in a database, whose name may be in any case. Null means the
 * source's own database.
 */
export async function visibleTables(schema: string | null, query: CatalogQuery): Promise<string[]> {
  const tablesIn = async (database: string): Promise<string[]> => {
    const sql = `SELECT name FROM system.tables WHERE database = ${database} AND ${IS_LISTED}`;
    return firstValues(await query(sql)).sort();
  };
  if (schema === null) {
    return tablesIn('currentDatabase()');
  }

  const databases = firstValues(await query('SELECT name FROM system.databases'));
  const meant = findSchema(schema, databases);
  return meant === undefined ? [] : tablesIn(text(meant));
}

async function planOfReading(table: string, query: CatalogQuery): Promise<Row[]> {
  const explain = `EXPLAIN actions = 1 SELECT 1 FROM ${table}`;
  try {
    return await query(explain);
  } catch (error) {
    if (!READS_TOO_MUCH.test(codeOf(error))) {
      throw error;
    }
    return query(`${explain} WHERE 0`);
  }
}

/**
 * Throws if a row policy filters `table` for the login, or filters a table behind a view. This
 * reads the query plan, because system.row_policies would need a grant of its own.
 */
export async function refuseHiddenRows(table: string, query: CatalogQuery): Promise<void> {
  // A refused name may be no table, such as one given by WITH. If it is a real mistake, the
  // statement itself will report it.
  const plan = await planOfReading(table, query).catch(unlessRefused);
  if (!plan?.some(([line]) => ROW_POLICY.test(line ?? ''))) {
    return;
  }
  throw new SourceError(
    'client',
    `a row policy on ${table} hides rows from Assay's login; give the login a policy with USING 1, or set row_security: filtered on the source to check only the rows that it sees`,
  );
}
