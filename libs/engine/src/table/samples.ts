import { type Evidence, MeasureError } from '#libs/measures';
import type { Row } from '#libs/sources';
import { allOf, anyOf, type Dialect, findColumn } from '#libs/sql';
import type { Samples } from '../measurement.js';
import type { Warehouse } from '../warehouse.js';
import { columnOf } from './columns.js';
import { MASK } from './masking.js';
import type { Rows } from './selected-rows.js';

const MOST_COLUMNS = 100;
export const LONGEST_CELL = 500;

/** The condition that each of `sql` has the value whose text is in `values`. */
export function equalTo(sql: readonly string[], values: Row, dialect: Dialect): string | null {
  return allOf(
    ...sql.map((one, index) =>
      typeof values[index] === 'string' ? dialect.equalsText(one, values[index]) : `${one} IS NULL`,
    ),
  );
}

export interface SampleRequest {
  rows: Rows;
  evidence: Evidence;
  /** The rows of the partition and group. */
  scope: string | null;
  /** The JSON of `evidence.keys.found`. */
  foundKeys: string | null;
  columns: string[] | null;
}

/**
 * The chosen columns, or else all. One that has gone, or that the login may not read, costs the
 * others nothing.
 */
function columnsToShow({ table }: Rows, chosen: readonly string[] | null): string[] {
  const readable = table.columns
    .filter((column) => !column.isUnreadable)
    .map((column) => column.name);
  const all = table.columns.map((column) => column.name);
  const wanted = chosen?.flatMap((name) => findColumn(name, all) ?? []) ?? all;
  const names = wanted.filter((name) => readable.includes(name));
  if (names.length === 0) {
    throw new MeasureError('none of the sample columns exists and may be read');
  }
  return names.slice(0, MOST_COLUMNS);
}

/**
 * The LIMIT is in the SQL, long values are cut there, and a masked column is never selected. Throws
 * if it fails.
 */
export async function fetchSample(
  warehouse: Warehouse,
  { rows, evidence, scope, foundKeys, columns }: SampleRequest,
): Promise<Samples | null> {
  const { table, dialect, sampleSize } = rows;
  const { keys, joins = [], orderBy } = evidence;
  if (keys && foundKeys === null) {
    return [];
  }
  const isFound =
    keys &&
    anyOf(
      ...(JSON.parse(foundKeys ?? '[]') as Row[]).map((key) => equalTo(keys.values, key, dialect)),
    );

  if (columns?.length === 0) {
    return null;
  }
  const names = columnsToShow(rows, columns);
  const shown = names
    .filter((name) => !rows.isMasked(name))
    .map((name) => dialect.identifier(name));
  const where = allOf(scope, evidence.where, isFound ?? null);
  const clauses = [
    `SELECT ${[...new Set(shown), '1 AS assay_row'].join(', ')}`,
    [`FROM ${table.sql}`, ...joins].join(' '),
    where && `WHERE ${where}`,
    orderBy && `ORDER BY ${orderBy}`,
  ];
  const failedRows = dialect.limit(clauses.filter(Boolean).join('\n'), sampleSize);
  // Values become text outside the LIMIT, or a sort would first convert every row.
  const cell = (name: string): string =>
    rows.isMasked(name)
      ? dialect.text(MASK)
      : dialect.left(dialect.toText(dialect.identifier(name), columnOf(table, name)), LONGEST_CELL);
  const cells = names.map((name, index) => `${cell(name)} AS assay_sample${index}`);
  const answer = await warehouse.ask(
    `SELECT ${cells.join(', ')} FROM (\n${failedRows}\n) AS failed_rows`,
  );
  if ('error' in answer) {
    throw answer.error;
  }
  return answer.rows.map((row) =>
    Object.fromEntries(names.map((name, index) => [name, row[index] ?? null])),
  );
}
