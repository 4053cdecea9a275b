import { type TableQuery, variablesOf } from '#libs/model';
import type { Sources } from '#libs/sources';
import { readQuery, render } from '#libs/sql';
import { lookUpDiff } from './diff/row-diff.js';
import { splitByMetric } from './judging/several-metrics.js';
import { type Failure, failureOf, type MeasureRequest } from './measuring/measurement.js';
import {
  type Warehouse,
  type WarehouseFor,
  type WarehouseOptions,
  warehousesOf,
} from './measuring/warehouse.js';
import { columnOf } from './table/columns.js';
import { Scan } from './table/scan.js';
import { planTableCheck } from './table/table-check.js';
import { requestFor, type Task, variablesAt } from './task.js';

async function compileTableQuery(
  warehouse: Warehouse,
  request: MeasureRequest<TableQuery>,
): Promise<void> {
  const check = await planTableCheck(warehouse, request);
  for (const name of request.samples.columns ?? []) {
    // This throws if the table has no such column.
    columnOf(check.rows.table, name, 'sample column');
  }
  for (const { target, aggregates } of check.scanRequests) {
    const scanOfNoPartitions = new Scan(warehouse.dialect, target, aggregates, []);
    await warehouse.describeQuery(scanOfNoPartitions.sql);
  }
}

/** Has the source compile a request's SQL without running it, and throws the source's error. */
async function compile(request: MeasureRequest, warehouseFor: WarehouseFor): Promise<void> {
  const { query, calendar, partitions } = request;
  if (query.type === 'pushed') {
    return;
  }
  const warehouse = await warehouseFor(query.source);
  const { dialect } = warehouse;
  const partition = partitions[0] ?? 0;
  const variables = variablesAt(partition, calendar, request.variables);

  // A variable that comes only with a dispatch leaves the SQL incomplete, so only the table can be
  // looked for.
  if (query.type === 'schema' || !variablesOf(query).every((name) => name in variables)) {
    if ('table' in query && query.table.length > 0) {
      await warehouse.describeTable(query.table);
    }
    return;
  }

  switch (query.type) {
    case 'dsl':
      await compileTableQuery(warehouse, { ...request, query });
      break;
    case 'sql':
      await warehouse.describeQuery(render(readQuery(query.sql, dialect), dialect, variables));
      break;
    case 'reconciliation':
      await compile({ ...request, query: query.own }, warehouseFor);
      await compile({ ...request, query: query.other }, warehouseFor);
      break;
    case 'row_diff': {
      const other = await warehouseFor(query.other.source);
      const { fingerprints } = await lookUpDiff(
        [warehouse, other],
        { ...request, query },
        partition,
      );
      await Promise.all([
        warehouse.describeQuery(fingerprints[0].bucketsSql),
        other.describeQuery(fingerprints[1].bucketsSql),
      ]);
      break;
    }
    case 'stream':
      break;
  }
}

/** Has each source compile its checks without running them. Gives each task's failure, or null. */
export function verify(
  tasks: readonly Task[],
  sources: Sources,
  options: WarehouseOptions,
): Promise<(Failure | null)[]> {
  const warehouseFor = warehousesOf(sources, options);
  const now = options.clock.now();
  const verifyTask = async (task: Task): Promise<null> => {
    for (const part of splitByMetric(task)) {
      await compile(requestFor(part, [part.span.first], now), warehouseFor);
    }
    return null;
  };
  return Promise.all(
    tasks.map((task) => verifyTask(task).catch((error: unknown) => failureOf(error))),
  );
}
