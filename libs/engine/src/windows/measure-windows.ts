import { type Check, parametersAt, type StreamQuery, type TableQuery } from '#libs/model';
import type { Source } from '#libs/sources';
import type { Variables } from '#libs/sql';
import { Calendar } from '#libs/time';
import { measure } from '../measure-tasks.js';
import type { Measurement, Reader, Request } from '../measurement.js';
import { Warehouse, type WarehouseOptions } from '../warehouse.js';

export type StreamCheck = Check & { query: StreamQuery };

/**
 * The table of a batch of windows. In its column of dates, the first window is 1970-01-01, the next
 * the day after.
 */
export const WINDOW_TABLE = 'events';
export const WINDOW_COLUMN = 'assay_window';

/** Faults that no window's events are to blame for. */
const IN_THE_SQL = /^(Binder|Parser|Catalog|Permission) Error/;

/**
 * Presents windows as partitions. Freshness asks when the next one starts, and so learns when this
 * one ends.
 */
class BatchCalendar extends Calendar {
  constructor(private readonly ends: readonly number[]) {
    super('day', 'UTC');
  }

  override start(partition: number): Date {
    return new Date(this.ends[partition - 1] ?? 0);
  }
}

export interface WindowRequest {
  check: StreamCheck;
  variables: Variables;
  /** The fields to show of failing events. */
  sampleColumns: string[];
}

/** A window's measurement of each of the check's metrics. */
export type WindowReader = (window: number) => Promise<Measurement[]>;

function requestsOf(
  { check, variables, sampleColumns }: WindowRequest,
  calendar: Calendar,
  now: Date,
): Request[] {
  return [check.query.metric, ...check.query.moreMetrics].map((metric) => {
    const place = { table: [WINDOW_TABLE], from: null, partitionColumn: WINDOW_COLUMN };
    const query: TableQuery = { ...check.query, type: 'dsl', ...place, metric, moreMetrics: [] };
    const samples = { ...check.samples, columns: sampleColumns };
    return {
      query,
      calendar,
      partitions: [],
      variables: parametersAt(check.parameters, variables, now),
      samples,
      now,
    };
  });
}

/**
 * Measures the windows in the source's table together, as a backtest measures partitions. `ends`
 * are their ends.
 */
export async function measureWindows(
  source: Source,
  checks: readonly WindowRequest[],
  ends: readonly number[],
  options: WarehouseOptions,
): Promise<WindowReader[]> {
  const warehouse = new Warehouse(source, options);
  const run = (requests: readonly Request[], partitions: number[]): Promise<Reader[]> =>
    measure(
      requests.map((request) => ({ ...request, partitions })),
      () => Promise.resolve(warehouse),
    );
  const calendar = new BatchCalendar(ends);
  const now = options.clock.now();
  const all = [...ends.keys()];
  const byCheck = checks.map((check) => requestsOf(check, calendar, now));
  const requests = byCheck.flat();
  const readers = await run(requests, all);

  // Measured alone, a window has the same outcome whichever others closed with it.
  const read = async (request: Request, window: number): Promise<Measurement> => {
    const found = (readers[requests.indexOf(request)] as Reader)(window);
    const isShared =
      found.kind === 'failure' && all.length > 1 && found.sql && !IN_THE_SQL.test(found.message);
    return isShared ? ((await run([request], [window]))[0] as Reader)(window) : found;
  };
  return byCheck.map((own) => (window) => Promise.all(own.map((request) => read(request, window))));
}
