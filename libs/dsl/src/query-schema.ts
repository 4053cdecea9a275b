import { z } from 'zod';
import { type Check, isPartitioned, type Query } from '#libs/model';
import { isMapping, readWith } from '#libs/yaml-file';
import type { LoadContext } from './data-source.js';
import { queryType } from './defaults.js';
import { queryShapes, type WrittenQuery } from './query-shapes.js';
import { reconciliation } from './read-reconciliation.js';
import { rowDiff } from './read-row-diff.js';
import { schemaQuery } from './read-schema-query.js';
import { streamQuery } from './read-stream-query.js';
import { failedRows, fieldsQuery, sqlQuery, tableQuery } from './read-table-query.js';
import { asFieldTests } from './records-query.js';

function toQuery(written: WrittenQuery): Query {
  switch (written.type) {
    case 'dsl':
      return tableQuery(written, written.metric);
    case 'sql':
      return {
        ...sqlQuery(written, written.sql),
        ...(written.counts_faults && { countsFaults: true }),
      };
    case 'fields':
      return fieldsQuery(written);
    case 'records':
      return fieldsQuery(asFieldTests(written));
    case 'stream':
      return streamQuery(written);
    case 'pushed':
    case 'manual':
      return {
        type: 'pushed',
        source: written.data_source_id?.source.name ?? '',
        isManual: written.type === 'manual',
        isPartitioned: written.partition_grain !== undefined,
      };
    case 'failed_rows':
      return failedRows(written);
    case 'schema':
      return schemaQuery(written);
    case 'reconciliation':
      return reconciliation(written);
    case 'row_diff':
      return rowDiff(written);
  }
}

export interface ReadQuery extends Pick<Check, 'query' | 'partitioning'> {
  /** Whether its value counts faults, so that without a condition it must be 0. */
  countsFaults: boolean;
}

/** Comparing one day with a whole table suits a staging table, but the check must ask for it. */
function refuseOneSidedPartition(query: Query, written: WrittenQuery): void {
  if (!('own' in query) || !('partitionColumn' in query.own && 'partitionColumn' in query.other)) {
    return;
  }
  const isOneSided =
    (query.own.partitionColumn === null) !== (query.other.partitionColumn === null);
  const isStated = 'against' in written && written.against.partition_column !== undefined;
  if (isOneSided && !isStated) {
    throw new Error(
      'only one side is partitioned; give partition_column, or give none under against',
    );
  }
}

function countsFaults(written: WrittenQuery): boolean {
  if (written.type === 'sql') {
    return written.counts_faults ?? false;
  }
  return !['dsl', 'pushed', 'manual'].includes(written.type);
}

function readQuery(written: WrittenQuery): ReadQuery {
  const query = toQuery(written);
  if (query.type === 'stream') {
    return { query, partitioning: null, countsFaults: query.countsRejects ?? false };
  }
  refuseOneSidedPartition(query, written);

  const grain = 'partition_grain' in written ? written.partition_grain : undefined;
  if (written.type === 'dsl' && grain && !written.partition_column && !isPartitioned(query)) {
    throw new Error('partition_grain needs a partition_column');
  }
  const timezone = written.data_source_id?.source.timezone ?? 'UTC';
  const partitioning = { grain: grain ?? 'day', timezone };
  return {
    query,
    partitioning: isPartitioned(query) ? partitioning : null,
    countsFaults: countsFaults(written),
  };
}

/**
 * Reads a check's `query`: `queryShapes` validates its keys, and `toQuery` builds the model's form.
 */
export function querySchema(context: LoadContext): z.ZodType<ReadQuery> {
  return z
    .preprocess(
      (value) => (isMapping(value) ? { type: queryType(value) ?? 'dsl', ...value } : value),
      queryShapes(context),
    )
    .transform(readWith(readQuery));
}
