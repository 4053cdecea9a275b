import { MeasureError, type Value } from '#libs/measures';
import {
  type Reconciliation,
  type TableQuery,
  usesPartitionVariables,
  whyNotRunnable,
} from '#libs/model';
import { adjusted } from './measuring/adjustments.js';
import { measureRowDiff } from './diff/row-diff.js';
import { hidesValues, withoutValuesInErrors } from './hidden-values.js';
import { failureOf, type Reader, type Request } from './measurement.js';
import { reconcile } from './measuring/reconciliation.js';
import { measureSchema } from './schema-query.js';
import { measureSql } from './measuring/sql-query.js';
import { groupValuesOf } from './table/grouping.js';
import { lookUpRows } from './table/selected-rows.js';
import { SharedScans } from './table/shared-scan.js';
import { TableCheck } from './table/table-check.js';
import type { Warehouse, WarehouseFor } from './warehouse.js';

/**
 * A request whose probes have joined the shared scans, and whose own queries, if it has any, are
 * under way.
 */
interface Started {
  reader: Promise<Reader>;
}

const failing =
  (error: unknown): Reader =>
  () =>
    failureOf(error);
const underWay = (reader: Promise<Reader>): Started => ({ reader: reader.catch(failing) });

async function joinScans(
  warehouse: Warehouse,
  request: Request<TableQuery>,
  scans: SharedScans,
): Promise<Reader> {
  const { query, partitions, calendar } = request;
  // SQL that names {{ ds }} is different for every partition.
  const isPerPartition = usesPartitionVariables(query);
  const parts = isPerPartition ? partitions.map((partition) => [partition]) : [partitions];
  const checks = await Promise.all(
    parts.map((part) => TableCheck.prepare(warehouse, { ...request, partitions: part })),
  );
  const byPartition = new Map<number, TableCheck>();
  for (const check of checks) {
    for (const { target, probe } of check.scans) {
      const isPinned = !target.partitioner || (isPerPartition && partitions.length > 1);
      const apart = [
        target.partitioner && [calendar?.grain, calendar?.zone],
        isPinned && probe.partitions,
      ];
      scans.add(warehouse, target, apart, probe);
      if (isPerPartition) {
        byPartition.set(probe.partitions[0] ?? 0, check);
      }
    }
  }
  return (partition) => ((byPartition.get(partition) ?? checks[0]) as TableCheck).read(partition);
}

type Side = Reconciliation['own'];

/**
 * The group columns of one side of a reconciliation. If they cannot be looked up, that side reports
 * why.
 */
async function groupsOf(request: Request<Side>, warehouseFor: WarehouseFor): Promise<Value[]> {
  const { query, partitions } = request;
  if (query.type !== 'dsl' || query.groupBy.length === 0) {
    return [];
  }
  try {
    const rows = await lookUpRows(
      await warehouseFor(query.source),
      { ...request, query },
      partitions[0] ?? 0,
    );
    return groupValuesOf(rows, query.groupBy);
  } catch {
    return [];
  }
}

async function start(
  request: Request,
  warehouseFor: WarehouseFor,
  scans: SharedScans,
): Promise<Started> {
  const { query } = request;
  if (query.type === 'pushed' || query.type === 'stream') {
    throw new MeasureError(`there is nothing to run: ${whyNotRunnable(query)}`);
  }
  const warehouse = await warehouseFor(query.source);
  switch (query.type) {
    case 'dsl': {
      const reader = await joinScans(warehouse, { ...request, query }, scans);
      return { reader: Promise.resolve(reader) };
    }
    case 'sql':
      return underWay(measureSql(warehouse, { ...request, query }));
    case 'schema':
      return underWay(measureSchema(warehouseFor, { ...request, query }));
    case 'row_diff':
      return underWay(
        measureRowDiff([warehouse, await warehouseFor(query.other.source)], { ...request, query }),
      );
    case 'reconciliation': {
      const samples = { ...request.samples, limit: 0 };
      const startSide = async (side: Side, counterpart: Side): Promise<Started> => {
        const groupCounterparts = await groupsOf({ ...request, query: counterpart }, warehouseFor);
        return startSafely(
          { ...request, samples, query: side, groupCounterparts },
          warehouseFor,
          scans,
        );
      };
      const [own, other] = await Promise.all([
        startSide(query.own, query.other),
        startSide(query.other, query.own),
      ]);
      const both = Promise.all([own.reader, other.reader]);
      return underWay(
        both.then(
          ([readOwn, readOther]) =>
            (partition) =>
              reconcile(query, readOwn(partition), readOther(partition)),
        ),
      );
    }
  }
}

function startSafely(
  request: Request,
  warehouseFor: WarehouseFor,
  scans: SharedScans,
): Promise<Started> {
  return start(request, warehouseFor, scans).then(
    ({ reader }) => ({ reader: reader.then((read) => adjusted(read, request.query)) }),
    (error: unknown) => ({ reader: Promise.resolve(failing(error)) }),
  );
}

/**
 * Measures every request, with as few queries as the checks allow. A fault in one spoils no other.
 */
export async function measure(
  requests: readonly Request[],
  warehouseFor: WarehouseFor,
): Promise<Reader[]> {
  const scans = new SharedScans();
  const started = await Promise.all(
    requests.map((request) => startSafely(request, warehouseFor, scans)),
  );
  const [readers] = await Promise.all([
    Promise.all(started.map(({ reader }) => reader)),
    scans.run(),
  ]);
  return readers.map((read, index) =>
    hidesValues((requests[index] as Request).samples) ? withoutValuesInErrors(read) : read,
  );
}
