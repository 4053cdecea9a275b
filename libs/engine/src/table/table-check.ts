import type { Aggregate, Shape } from '#libs/measures';
import type { TableQuery } from '#libs/model';
import type { MeasureRequest } from '../measuring/measurement.js';
import type { Warehouse } from '../measuring/warehouse.js';
import { type GroupColumn, groupColumnsIn } from './grouping.js';
import { aggregatesOf, type MetricPlan, planMetric } from './plan.js';
import type { ScanRequest, ScanTarget } from './scan.js';
import { lookUpRows, type SelectedRows } from './selected-rows.js';

/**
 * A table query that has been planned but not run. `SharedScans` runs its `scanRequests`, and
 * table-reader.ts turns their results into measurements.
 */
export interface TableCheck {
  warehouse: Warehouse;
  request: MeasureRequest<TableQuery>;
  rows: SelectedRows;
  plan: MetricPlan;
  groupColumns: GroupColumn[];
  /** One for each shape of rows. Those that give the check's value come first. */
  scanRequests: ScanRequest[];
  /** The scan request that computes an aggregate, by the aggregate's `shape`. */
  scanRequestByShape: Map<Shape | null, ScanRequest>;
}

/** Looks up a query's table, and works out which aggregates to ask of which scans. */
export async function planTableCheck(
  warehouse: Warehouse,
  request: MeasureRequest<TableQuery>,
): Promise<TableCheck> {
  const { query, partitions } = request;
  const rows = await lookUpRows(warehouse, request, partitions[0] ?? 0);
  const plan = await planMetric(warehouse, query, rows);

  const groupColumns = groupColumnsIn(rows, query.groupBy, request.groupCounterparts);
  const labels = groupColumns.map((column) => column.label).filter((label) => label !== null);
  const target = {
    from: rows.table.sql,
    partitioner: rows.partitioner,
    groups: groupColumns.map((column) => column.key),
    maxGroups: query.maxGroups,
  };
  const scans = scanRequestsFor([...aggregatesOf(plan), ...labels], target, partitions);
  return { warehouse, request, rows, plan, groupColumns, ...scans };
}

/** Gathers aggregates of equal shapes into one scan request each. */
function scanRequestsFor(
  aggregates: readonly Aggregate[],
  target: Omit<ScanTarget, 'shape'>,
  partitions: number[],
): Pick<TableCheck, 'scanRequests' | 'scanRequestByShape'> {
  // Equal shapes may be different objects. They are compared by their JSON here, once, so that
  // reading a value can look its shape up by identity.
  const byJson = new Map<string, ScanRequest>();
  const scanRequestByShape = new Map<Shape | null, ScanRequest>();
  for (const aggregate of aggregates) {
    const { shape } = aggregate;
    const json = JSON.stringify(shape);
    const request = byJson.get(json) ?? {
      target: { ...target, shape },
      aggregates: [],
      partitions,
    };
    request.aggregates.push(aggregate);
    byJson.set(json, request);
    scanRequestByShape.set(shape, request);
  }
  return { scanRequests: [...byJson.values()], scanRequestByShape };
}
