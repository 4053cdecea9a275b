// Measuring has three steps, and each hands its result to the next:
//
// 1. Plan (measuring/plan-request.ts). Each request looks up its table. A table check adds its
//    `ScanRequest`s to the shared scans; any other kind of check starts its own queries at once.
// 2. Run (table/shared-scans.ts). Scan requests for the same rows are merged into one query, and
//    the answers come back as `ScanResults`.
// 3. Read (table/table-reader.ts). Each table check picks its values out of the `ScanResults`, one
//    partition at a time.

import { hidesValues, withoutValuesInErrors } from '../masking/hidden-values.js';
import { type ScanResults, SharedScans } from '../table/shared-scans.js';
import { tableReaderFor } from '../table/table-reader.js';
import { withAdjustments } from './adjustments.js';
import type { MeasurementReader, MeasureRequest } from './measurement.js';
import { type PlannedRequest, planRequest } from './plan-request.js';
import { reconcile } from './reconciliation.js';
import type { WarehouseFor } from './warehouse.js';

/**
 * Measures every request with as few queries as the checks allow, and gives a reader for each. An
 * error in one request becomes its `Failure`, and does not affect the others.
 */
export async function measure(
  requests: readonly MeasureRequest[],
  warehouseFor: WarehouseFor,
): Promise<MeasurementReader[]> {
  const scans = new SharedScans();
  const plans = await Promise.all(
    requests.map((request) => planRequest(request, warehouseFor, scans)),
  );

  const scanResults = await scans.run();

  const readers = await Promise.all(plans.map((plan) => readerOf(plan, scanResults)));
  return readers.map((read, index) => {
    const { samples } = requests[index] as MeasureRequest;
    return hidesValues(samples) ? withoutValuesInErrors(read) : read;
  });
}

async function readerOf(
  plan: PlannedRequest,
  scanResults: ScanResults,
): Promise<MeasurementReader> {
  switch (plan.kind) {
    case 'shared_scans':
      return withAdjustments(tableReaderFor(plan.checks, scanResults), plan.query);
    case 'own_queries':
      return plan.reader;
    case 'reconciliation': {
      const { query } = plan;
      const readOwn = await readerOf(plan.own, scanResults);
      const readOther = await readerOf(plan.other, scanResults);
      const read: MeasurementReader = (partition) =>
        reconcile(query, readOwn(partition), readOther(partition));
      return withAdjustments(read, query);
    }
  }
}
