import pg from 'pg';
import type { Row } from '../driver.js';
import { SourceError } from '../source-error.js';

/**
 * With `row_security` off, the server refuses a query to which any policy applies, wherever the
 * table is named: in a view, a join or a function. Gives the table's name if `error` is that
 * refusal.
 */
export function refusedTable(error: unknown): string | null {
  // The routine's name is the same in every language that the server may speak.
  if (!(error instanceof pg.DatabaseError) || error.routine !== 'check_enable_rls') {
    return null;
  }
  return /["«»]\s?(.*?)\s?["«»][^"«»]*$/s.exec(error.message)?.[1] ?? '';
}

export function hiddenRows(table: string): SourceError {
  return new SourceError(
    'client',
    `row-level security may hide rows of the table "${table}" from this login; give the login BYPASSRLS or a policy ` +
      'with USING (true), or set row_security: filtered on the source to check only the rows that it sees',
  );
}

/** These two are conditions on a row `p` of pg_policy. */
const IS_FOR_READING = `p.polcmd IN ('r', '*') AND p.polqual IS NOT NULL`;
const PASSES_EVERY_ROW = `pg_get_expr(p.polqual, p.polrelid) IN ('true', '(1 = 1)')`;

/**
 * Whether a table of this name has a policy that passes every row. If not, the table's rows are
 * filtered, and running the query again with policies on would waste a scan.
 */
export async function hasOpenPolicy(client: pg.ClientBase, table: string): Promise<boolean> {
  const { rows } = await client.query(
    `SELECT FROM pg_policy p JOIN pg_class c ON c.oid = p.polrelid
     WHERE c.relname = $1 AND p.polpermissive AND ${IS_FOR_READING} AND ${PASSES_EVERY_ROW}`,
    [table],
  );
  return rows.length > 0;
}

const POLICIES_OF_READER = `SELECT FROM pg_policy p WHERE p.polrelid = t.oid AND ${IS_FOR_READING} AND EXISTS (
  SELECT FROM unnest(p.polroles) AS named (oid) WHERE named.oid = 0 OR pg_has_role(reader.oid, named.oid, 'USAGE'))`;

/**
 * Finds a table that this transaction has read, and whose policies may have hidden rows. The
 * transaction's locks show which tables it has read, but not as which role. Views and SECURITY
 * DEFINER functions read as their owners, so a table must be open to every role that could have
 * read it.
 */
const FILTERED_TABLES = `
  WITH opened AS (
    SELECT c.oid, relname, relkind, relowner, relrowsecurity, relforcerowsecurity
    FROM pg_class c JOIN pg_locks l ON l.relation = c.oid WHERE l.pid = pg_backend_pid()
  ), reader AS (
    SELECT oid FROM pg_roles WHERE NOT rolsuper AND NOT rolbypassrls AND (
      rolname = current_user
      OR oid IN (SELECT relowner FROM opened WHERE relkind = 'v')
      OR oid IN (SELECT proowner FROM pg_proc WHERE prosecdef))
  )
  SELECT t.relname FROM opened t CROSS JOIN reader
  WHERE t.relrowsecurity AND has_any_column_privilege(reader.oid, t.oid, 'SELECT')
    AND (t.relforcerowsecurity OR NOT pg_has_role(reader.oid, t.relowner, 'USAGE'))
    AND (NOT EXISTS (${POLICIES_OF_READER} AND p.polpermissive AND ${PASSES_EVERY_ROW})
      OR EXISTS (${POLICIES_OF_READER} AND NOT p.polpermissive AND NOT ${PASSES_EVERY_ROW}))
  ORDER BY 1 LIMIT 1`;

/**
 * Throws unless the policies of every table that this transaction has read pass all of their rows.
 */
export async function requireOpenPolicies(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query<Row>({ text: FILTERED_TABLES, rowMode: 'array' });
  if (rows[0]) {
    throw hiddenRows(rows[0][0] ?? '');
  }
}
