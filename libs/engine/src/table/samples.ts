import { type Evidence, MeasureError } from '#libs/measures';
import type { Row } from '#libs/sources';
import { allOf, anyOf, type Dialect, findColumn } from '#libs/sql';
import { MASK } from '../masking/mask-patterns.js';
import type { Samples } from '../measuring/measurement.js';
import { rowsOf, type Warehouse } from '../measuring/warehouse.js';
import { columnOf } from './columns.js';
import type { SelectedRows } from './selected-rows.js';

const MAX_COLUMNS = 100;
export const LONGEST_CELL = 500;

/** The condition that each expression equals the value at its position, given as text or null. */
export function equalTo(
  expressions: readonly string[],
  values: Row,
  dialect: Dialect,
): string | null {
  const conditions = expressions.map((sql, index) => {
    const value = values[index];
    return typeof value === 'string' ? dialect.equalsText(sql, value) : `${sql} IS NULL`;
  });
  return allOf(...conditions);
}

export interface SampleRequest {
  rows: SelectedRows;
  evidence: Evidence;
  /** A condition for the rows of the partition and group. */
  scope: string | null;
  /** The JSON of `evidence.keys.found`. */
  foundKeys: string | null;
  /** The columns that the check wants shown; null for all. */
  columns: string[] | null;
}

/**
 * The chosen columns, or else all. A column that no longer exists, or that the login may not read,
 * is left out so that the others can still be shown.
 */
function columnsToShow({ table }: SelectedRows, chosen: readonly string[] | null): string[] {
  const readable = table.columns
    .filter((column) => !column.isUnreadable)
    .map((column) => column.name);
  const allNames = table.columns.map((column) => column.name);
  const wanted = chosen?.flatMap((name) => findColumn(name, allNames) ?? []) ?? allNames;
  const names = wanted.filter((name) => readable.includes(name));
  if (names.length === 0) {
    throw new MeasureError('none of the sample columns exists and may be read');
  }
  return names.slice(0, MAX_COLUMNS);
}

/** The condition that a row has one of the keys that the scan found. */
function hasFoundKey({ rows, evidence: { keys }, foundKeys }: SampleRequest): string | null {
  if (!keys) {
    return null;
  }
  const found = JSON.parse(foundKeys ?? '[]') as Row[];
  return anyOf(...found.map((key) => equalTo(keys.values, key, rows.dialect)));
}

/** Selects the first failed rows, with the unmasked ones of these columns. */
function failedRowsSql(request: SampleRequest, names: readonly string[]): string {
  const { table, dialect, sampleSize, isMasked } = request.rows;
  const { where: isFailed, joins = [], orderBy } = request.evidence;
  const unmasked = names.filter((name) => !isMasked(name)).map((name) => dialect.identifier(name));
  const where = allOf(request.scope, isFailed, hasFoundKey(request));
  const clauses = [
    // The constant keeps the list valid when every column is masked.
    `SELECT ${[...new Set(unmasked), '1 AS assay_row'].join(', ')}`,
    [`FROM ${table.sql}`, ...joins].join(' '),
    where && `WHERE ${where}`,
    orderBy && `ORDER BY ${orderBy}`,
  ];
  return dialect.limit(clauses.filter(Boolean).join('\n'), sampleSize);
}

function cellSql({ table, dialect, isMasked }: SelectedRows, name: string): string {
  if (isMasked(name)) {
    return dialect.text(MASK);
  }
  const text = dialect.toText(dialect.identifier(name), columnOf(table, name));
  return dialect.left(text, LONGEST_CELL);
}

/**
 * Fetches some of the rows behind a failure, and throws if the query fails. The SQL itself limits
 * the rows, cuts long values and leaves out masked columns, so no more leaves the warehouse.
 */
export async function fetchSample(
  warehouse: Warehouse,
  request: SampleRequest,
): Promise<Samples | null> {
  const { rows, evidence, foundKeys, columns } = request;
  if (evidence.keys && foundKeys === null) {
    return [];
  }
  if (columns?.length === 0) {
    return null;
  }

  const names = columnsToShow(rows, columns);
  const failedRows = failedRowsSql(request, names);
  // Values become text outside the LIMIT, or a sort would first convert every row.
  const cells = names.map((name, index) => `${cellSql(rows, name)} AS assay_sample${index}`);
  const answer = await warehouse.query(
    `SELECT ${cells.join(', ')} FROM (\n${failedRows}\n) AS failed_rows`,
  );
  return rowsOf(answer).map((row) =>
    Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])),
  );
}
