import { type Column, formatQualifiedName } from '#libs/sql';
import type { Row, Table } from '../driver.js';
import { SourceError, unlessRefused } from '../source-error.js';
import { findSchema, findTable, type KnownTable, missingTable, tableHint } from '../table-names.js';
import { identifier, text } from './quoting.js';
import { columnOf } from './types.js';

/** Runs a statement that reads no rows of users' tables. */
export type Ask = (sql: string) => Promise<Row[]>;

const MISSING = ['UNKNOWN_TABLE', 'UNKNOWN_DATABASE'];
/**
 * The server says the same of a table that does not exist, if the login has no grant on that name.
 */
const DENIED = 'ACCESS_DENIED';

/**
 * A profile's limits on reading are applied to a plan too, which has none of the statement's
 * conditions.
 */
const READS_TOO_MUCH = /^(TOO_MANY_(ROWS|PARTITIONS)|INDEX_NOT_USED)$/;

/** A materialized view keeps its rows in such a table. */
const IS_LISTED = "name NOT LIKE '.inner%'";

/**
 * The lines of a plan that stand for a row policy: as a step of its own, or as part of reading a
 * MergeTree.
 */
const ROW_POLICY = /\(Row-level security filter\)|^[\s│]*Row level filter$/;

const codeOf = (error: unknown): string => (error instanceof SourceError && error.code) || '';
const namesIn = (rows: readonly Row[]): string[] => rows.flatMap(([name]) => name ?? []).sort();

/** `rows` have a name, a type and a kind of default, as DESCRIBE gives them. */
export function columnsIn(rows: readonly Row[]): Column[] {
  // An ephemeral column exists only while rows are inserted.
  return rows
    .filter(([, , kind]) => kind !== 'EPHEMERAL')
    .map(([name, type]) => columnOf(name ?? '', type ?? ''));
}

/**
 * Those of `columns` that the login may not select. Grants are checked as a query is planned, so no
 * row is read.
 */
async function deniedAmong(columns: readonly Column[], table: string, ask: Ask): Promise<Column[]> {
  try {
    await ask(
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
  const first = await deniedAmong(columns.slice(0, middle), table, ask);
  return [...first, ...(await deniedAmong(columns.slice(middle), table, ask))];
}

async function listColumns(path: readonly string[], ask: Ask): Promise<Table> {
  const sql = path.map(identifier).join('.');
  try {
    return { sql, columns: columnsIn(await ask(`DESCRIBE TABLE ${sql}`)) };
  } catch (error) {
    if (codeOf(error) !== DENIED) {
      throw error;
    }
    // DESCRIBE needs a grant on the whole table. This lists only the columns on which the login has
    // one.
    const [table = '', database] = path.toReversed();
    const rows = await ask(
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

async function describeAsTyped(path: readonly string[], ask: Ask): Promise<Table> {
  const table = await listColumns(path, ask);
  const denied = await deniedAmong(table.columns, table.sql, ask);
  const columns = table.columns.map((column): Column =>
    denied.includes(column) ? { ...column, isUnreadable: true } : column,
  );
  return { ...table, columns };
}

async function knownTables(ask: Ask): Promise<KnownTable[]> {
  const rows = await ask(
    `SELECT database, name, currentDatabase() FROM system.tables
     WHERE ${IS_LISTED} AND (lower(database) NOT IN ('system', 'information_schema') OR database = currentDatabase())
     ORDER BY database, name`,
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
  const name = formatQualifiedName(table);
  if (table.length > 2) {
    throw new SourceError('client', `name a table as table or database.table, not ${name}`);
  }
  try {
    return await describeAsTyped(table, ask);
  } catch (error) {
    const isMissing = MISSING.includes(codeOf(error));
    if (!isMissing && codeOf(error) !== DENIED) {
      throw error;
    }
    const known = await knownTables(ask);
    const path = findTable(table, known);
    if (path) {
      return describeAsTyped(path, ask);
    }
    if (isMissing) {
      throw missingTable(table, known);
    }
    const hint = tableHint(table, known);
    throw new SourceError(
      'client',
      `the table ${name} does not exist, or the login may not read it${hint}`,
    );
  }
}

/**
 * The tables that the login can see, in a database that is named in any case; for null, in the
 * source's own.
 */
export async function visibleTables(schema: string | null, ask: Ask): Promise<string[]> {
  const tablesIn = async (database: string): Promise<string[]> =>
    namesIn(
      await ask(`SELECT name FROM system.tables WHERE database = ${database} AND ${IS_LISTED}`),
    );
  if (schema === null) {
    return tablesIn('currentDatabase()');
  }
  const meant = findSchema(schema, namesIn(await ask('SELECT name FROM system.databases')));
  return meant === undefined ? [] : tablesIn(text(meant));
}

/**
 * Throws if a row policy filters `table` for the login, or a table behind it if it is a view. The
 * plan tells, where system.row_policies would need a grant of its own.
 */
export async function refuseHiddenRows(table: string, ask: Ask): Promise<void> {
  const explain = `EXPLAIN actions = 1 SELECT 1 FROM ${table}`;
  const plan = await ask(explain)
    .catch((error: unknown) => {
      if (!READS_TOO_MUCH.test(codeOf(error))) {
        throw error;
      }
      return ask(`${explain} WHERE 0`);
    })
    // A name that is refused is no table, such as one given by WITH, or else the statement itself
    // will say what is wrong.
    .catch(unlessRefused);
  if (!plan?.some(([line]) => ROW_POLICY.test(line ?? ''))) {
    return;
  }
  throw new SourceError(
    'client',
    `a row policy on ${table} hides rows from Assay's login; give the login a policy with USING 1, or set row_security: filtered on the source to check only the rows that it sees`,
  );
}
