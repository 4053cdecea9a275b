import { MeasureError, type Value } from '#libs/measures';
import {
  type Reconciliation,
  type TableQuery,
  usesPartitionVariables,
  whyNotRunnable,
} from '#libs/model';
import { measureRowDiff } from '../diff/row-diff.js';
import { measureSchema } from '../schema/measure-schema.js';
import { groupValuesOf } from '../table/grouping.js';
import { lookUpRows } from '../table/selected-rows.js';
import type { SharedScans } from '../table/shared-scans.js';
import { planTableCheck, type TableCheck } from '../table/table-check.js';
import { failureOf, type MeasurementReader, type MeasureRequest } from './measurement.js';
import { measureSql } from './sql-query.js';
import type { Warehouse, WarehouseFor } from './warehouse.js';

/** Where a request's measurements will come from. */
export type PlannedRequest =
  /** The checks have added their scan requests, and can be read once the shared scans have run. */
  | { kind: 'shared_scans'; query: TableQuery; checks: TableCheck[] }
  /** The request's queries are already running. The promise never rejects. */
  | { kind: 'own_queries'; reader: Promise<MeasurementReader> }
  | { kind: 'reconciliation'; query: Reconciliation; own: PlannedRequest; other: PlannedRequest };

type ReconciledSide = Reconciliation['own'];

/**
 * Adds a request to the shared scans, or starts its own queries. It never rejects: a request that
 * cannot be planned gets a reader that reports the error for every partition.
 */
export async function planRequest(
  request: MeasureRequest,
  warehouseFor: WarehouseFor,
  scans: SharedScans,
): Promise<PlannedRequest> {
  try {
    return await planByType(request, warehouseFor, scans);
  } catch (error) {
    return ownQueries(Promise.resolve(failingReader(error)));
  }
}

function failingReader(error: unknown): MeasurementReader {
  return () => failureOf(error);
}

function ownQueries(reader: Promise<MeasurementReader>): PlannedRequest {
  return { kind: 'own_queries', reader: reader.catch(failingReader) };
}

async function planByType(
  request: MeasureRequest,
  warehouseFor: WarehouseFor,
  scans: SharedScans,
): Promise<PlannedRequest> {
  const { query } = request;
  if (query.type === 'pushed' || query.type === 'stream') {
    throw new MeasureError(`there is nothing to run: ${whyNotRunnable(query)}`);
  }

  const warehouse = await warehouseFor(query.source);
  switch (query.type) {
    case 'dsl': {
      const checks = await addToScans(warehouse, { ...request, query }, scans);
      return { kind: 'shared_scans', query, checks };
    }
    case 'sql':
      return ownQueries(measureSql(warehouse, { ...request, query }));
    case 'schema':
      return ownQueries(measureSchema(warehouseFor, { ...request, query }));
    case 'row_diff': {
      const other = await warehouseFor(query.other.source);
      return ownQueries(measureRowDiff([warehouse, other], { ...request, query }));
    }
    case 'reconciliation': {
      const [own, other] = await Promise.all([
        planSide({ ...request, query: query.own }, query.other, warehouseFor, scans),
        planSide({ ...request, query: query.other }, query.own, warehouseFor, scans),
      ]);
      return { kind: 'reconciliation', query, own, other };
    }
  }
}

/**
 * Plans a table query and adds its scan requests to `scans`. SQL that names `{{ ds }}` differs for
 * every partition, so it gets one `TableCheck` for each. Any other query gets one for them all.
 */
async function addToScans(
  warehouse: Warehouse,
  request: MeasureRequest<TableQuery>,
  scans: SharedScans,
): Promise<TableCheck[]> {
  const { query, partitions, calendar } = request;
  const isPerPartition = usesPartitionVariables(query);
  const partitionSets = isPerPartition ? partitions.map((partition) => [partition]) : [partitions];
  const checks = await Promise.all(
    partitionSets.map((set) => planTableCheck(warehouse, { ...request, partitions: set })),
  );

  for (const check of checks) {
    for (const scanRequest of check.scanRequests) {
      // A scan without a partitioner cannot tell partitions apart, and the SQL that was written for
      // one of several partitions should not be computed for the others.
      const needsSamePartitions = !scanRequest.target.partitioner || checks.length > 1;
      scans.add(warehouse, scanRequest, { calendar, needsSamePartitions });
    }
  }
  return checks;
}

/**
 * Plans one side of a reconciliation. No rows are to blame for a difference, so it has no samples.
 */
async function planSide(
  request: MeasureRequest<ReconciledSide>,
  counterpart: ReconciledSide,
  warehouseFor: WarehouseFor,
  scans: SharedScans,
): Promise<PlannedRequest> {
  const groupCounterparts = await lookUpGroups({ ...request, query: counterpart }, warehouseFor);
  const samples = { ...request.samples, limit: 0 };
  return planRequest({ ...request, samples, groupCounterparts }, warehouseFor, scans);
}

/** The group columns of one side of a reconciliation. */
async function lookUpGroups(
  request: MeasureRequest<ReconciledSide>,
  warehouseFor: WarehouseFor,
): Promise<Value[]> {
  const { query, partitions } = request;
  if (query.type !== 'dsl' || query.groupBy.length === 0) {
    return [];
  }
  try {
    const warehouse = await warehouseFor(query.source);
    const rows = await lookUpRows(warehouse, { ...request, query }, partitions[0] ?? 0);
    return groupValuesOf(rows, query.groupBy);
  } catch {
    // That side meets the same error when it is planned, and reports it.
    return [];
  }
}
