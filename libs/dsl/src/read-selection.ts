import type { Selection } from '#libs/model';
import type { Written } from './query-shapes.js';

/**
 * The rows that a query is about. A table that gives no partition column takes its source's, unless
 * `inheritsPartitionColumn` is false.
 */
export function selectionOf(
  written: Pick<
    Written<'dsl'>,
    'data_source_id' | 'partition_column' | 'from' | 'filters' | 'plain_sql'
  >,
  { inheritsPartitionColumn = true } = {},
): Selection {
  const { source, table } = written.data_source_id;
  const from = written.from ?? null;
  if (from === null && table.length === 0) {
    throw new Error(`data_source_id names no table; write ${source.name}.TABLE`);
  }

  // The result of `from` need not have the column that the source's tables share.
  const inherited = inheritsPartitionColumn && from === null ? source.partitionColumn : null;
  const column = written.partition_column ?? inherited;
  const partitionColumn = column?.toLowerCase() === 'none' ? null : column;
  return {
    source: source.name,
    table: from === null ? table : [],
    from,
    filters: written.filters ?? [],
    partitionColumn,
    ...(written.plain_sql && { isPlainSql: true }),
  };
}
