import { type Column, type Dialect, groupByFirst, selectAs } from '#libs/sql';
import type { StudiedTable } from '../studied-table.js';
import type { Window } from './window.js';

const SAMPLE_ROWS = 2000;
const LONGEST_SAMPLED = 200;
export const MAX_VALUES = 300;

export interface ValueCount {
  value: string;
  rows: number;
  /** How many partitions have it, and the fewest and most rows that it has in one of those. */
  partitions: number;
  fewest: number;
  most: number;
  /** The partition in which it first appears. */
  first: number;
}

function textOf(column: Column, dialect: Dialect): string {
  // PostgreSQL pads char(n) unless it is cast.
  const text = dialect.toText(dialect.identifier(column.name), column);
  return column.family === 'text' ? dialect.bytewise(text) : text;
}

function rowsIn({ table }: StudiedTable, window: Window | null): string {
  return table.sql + (window ? ` WHERE ${window.partitioner.within(window.span)}` : '');
}

/**
 * For each column, the values other than NULL in a sample of rows that is spread evenly over the
 * window. They only prompt guesses, which the backtest then tries on all rows.
 */
export async function sampleValues(
  studied: StudiedTable,
  columns: readonly Column[],
  window: Window | null,
  rows: number,
): Promise<string[][]> {
  if (columns.length === 0) {
    return [];
  }
  const { dialect } = studied.source;
  const values = columns.map(({ name }, index) => ({
    sql: dialect.identifier(name),
    name: `v${index}`,
  }));
  const inner = selectAs(
    [...values, { sql: 'row_number() OVER ()', name: 'place' }],
    `FROM ${rowsIn(studied, window)}`,
  );
  const outer = columns.map(
    (column, index) => `substr(${dialect.toText(`v${index}`, column)}, 1, ${LONGEST_SAMPLED})`,
  );
  const spreadRows = `SELECT ${outer.join(', ')}
     FROM (${inner}) AS numbered
     WHERE ${dialect.hash(dialect.toText('place'))} % ${Math.ceil(rows / SAMPLE_ROWS)} = 0`;
  const sample = await studied.ask(dialect.limit(spreadRows, 2 * SAMPLE_ROWS));
  return columns.map((_, index) => sample.flatMap((row) => row[index] ?? []));
}

/**
 * The rows of each value `v` in each `bucket`, where `which` tells the columns of `texts` apart.
 */
function countsSql(texts: string, names: readonly string[], dialect: Dialect): string {
  if (!dialect.hasGroupingSets) {
    const value = `CASE which ${names.map((name, index) => `WHEN ${index} THEN ${name}`).join(' ')} END`;
    return `SELECT which, ${value} AS v, bucket, count(*) AS n
         FROM ${texts} CROSS JOIN ${dialect.integers(names.length - 1, 'which')}
         ${groupByFirst(['which', value, 'bucket'], dialect)}`;
  }
  // Trino refuses a coalesce of one argument, hence the NULL.
  return `SELECT CASE ${names.map((name, index) => `WHEN ${name} IS NOT NULL THEN ${index}`).join(' ')} END AS which,
                coalesce(${names.join(', ')}, NULL) AS v, bucket, count(*) AS n
         FROM ${texts}
         GROUP BY GROUPING SETS (${names.map((name) => `(bucket, ${name})`).join(', ')})`;
}

/**
 * For each column its values, the commonest first, or null if it has too many. It writes its own
 * SQL because grouping sets take one scan for all columns, where the engine would take one for
 * each.
 */
export async function countValues(
  studied: StudiedTable,
  columns: readonly Column[],
  window: Window | null,
): Promise<(ValueCount[] | null)[]> {
  if (columns.length === 0) {
    return [];
  }
  const names = columns.map((_, index) => `v${index}`);
  const texts = columns.map((column, index) => ({
    sql: textOf(column, studied.source.dialect),
    name: `v${index}`,
  }));
  const bucket = { sql: window?.partitioner.bucket ?? '0', name: 'bucket' };
  const from = `(${selectAs([bucket, ...texts], `FROM ${rowsIn(studied, window)}`)}) AS texts`;
  const rows = await studied.ask(
    `SELECT which, v, total, partitions, fewest, most, since FROM (
       SELECT which, v, sum(n) AS total, count(*) AS partitions, min(n) AS fewest, max(n) AS most, min(bucket) AS since,
              row_number() OVER (PARTITION BY which ORDER BY sum(n) DESC, v) AS place
       FROM (
         ${countsSql(from, names, studied.source.dialect)}
       ) AS by_partition WHERE v IS NOT NULL GROUP BY which, v
     ) AS ranked WHERE place <= ${MAX_VALUES + 1} ORDER BY which, place`,
  );
  return columns.map((_, index) => {
    const valueRows = rows.filter(([which]) => Number(which) === index);
    if (valueRows.length > MAX_VALUES) {
      return null;
    }
    return valueRows.map(([, value, total, partitions, fewest, most, since]) => ({
      value: value ?? '',
      rows: Number(total),
      partitions: Number(partitions),
      fewest: Number(fewest),
      most: Number(most),
      first: window?.partitioner.partitionOf(since ?? '') ?? 0,
    }));
  });
}
