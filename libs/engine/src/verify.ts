import { variablesOf } from '#libs/model';
import type { Sources } from '#libs/sources';
import { readQuery, render } from '#libs/sql';
import { lookUpDiff } from './diff/row-diff.js';
import { type Failure, failureOf, type Request } from './measurement.js';
import { splitByMetric } from './several-metrics.js';
import { columnOf } from './table/columns.js';
import { Scan } from './table/scan.js';
import { TableCheck } from './table/table-check.js';
import { requestFor, type Task, variablesAt } from './task.js';
import { type WarehouseFor, type WarehouseOptions, warehousesOf } from './warehouse.js';

/** Throws what the source finds wrong with the request's SQL, without computing it. */
async function compile(request: Request, warehouseFor: WarehouseFor): Promise<void> {
  const {
    query,
    calendar,
    partitions: [partition = 0],
  } = request;
  if (query.type === 'pushed') {
    return;
  }
  const warehouse = await warehouseFor(query.source);
  const variables = variablesAt(partition, calendar, request.variables);
  // A variable that comes only with a dispatch leaves the SQL incomplete, so just the table can be
  // looked for.
  if (query.type === 'schema' || !variablesOf(query).every((name) => name in variables)) {
    if ('table' in query && query.table.length > 0) {
      await warehouse.table(query.table);
    }
  } else if (query.type === 'sql') {
    await warehouse.result(
      render(readQuery(query.sql, warehouse.dialect), warehouse.dialect, variables),
    );
  } else if (query.type === 'reconciliation') {
    for (const side of [query.own, query.other]) {
      await compile({ ...request, query: side }, warehouseFor);
    }
  } else if (query.type === 'row_diff') {
    const other = await warehouseFor(query.other.source);
    const { prints } = await lookUpDiff([warehouse, other], { ...request, query }, partition);
    await Promise.all([warehouse.result(prints[0].bucketsSql), other.result(prints[1].bucketsSql)]);
  } else if (query.type === 'dsl') {
    const check = await TableCheck.prepare(warehouse, { ...request, query });
    for (const name of request.samples.columns ?? []) {
      columnOf(check.rows.table, name, 'sample column');
    }
    for (const { target, probe } of check.scans) {
      await warehouse.result(new Scan(warehouse.dialect, target, probe.aggregates, []).sql);
    }
  }
}

/** Has each source compile its checks. Gives, for each task, what is wrong or null. */
export function verify(
  tasks: readonly Task[],
  sources: Sources,
  options: WarehouseOptions,
): Promise<(Failure | null)[]> {
  const warehouseFor = warehousesOf(sources, options);
  const now = options.clock.now();
  const verifyOne = async (task: Task): Promise<null> => {
    for (const part of splitByMetric(task)) {
      await compile(requestFor(part, [part.span.first], now), warehouseFor);
    }
    return null;
  };
  return Promise.all(
    tasks.map((task) => verifyOne(task).catch((error: unknown) => failureOf(error))),
  );
}
