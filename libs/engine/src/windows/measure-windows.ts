import { type Check, parametersAt, type StreamQuery, type TableQuery } from '#libs/model';
import type { Source } from '#libs/sources';
import type { Variables } from '#libs/sql';
import { Calendar } from '#libs/time';
import { measure } from '../measuring/measure-tasks.js';
import type { Measurement, MeasurementReader, MeasureRequest } from '../measuring/measurement.js';
import { Warehouse, type WarehouseOptions } from '../measuring/warehouse.js';

export type StreamCheck = Check & { query: StreamQuery };

/** The table that holds a batch of windows. */
export const WINDOW_TABLE = 'events';
/** The table's partition column. The batch's first window is 1970-01-01, the next 1970-01-02. */
export const WINDOW_COLUMN = 'assay_window';

/**
 * Presents windows as daily partitions. Freshness is measured at the start of the next partition,
 * so `start` gives the end of the window before.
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

export interface MeasureWindowsOptions extends WarehouseOptions {
  /** Whether an error's message blames the SQL itself, rather than the values that it read. */
  isStatementError(message: string): boolean;
}

/** Gives a window's measurement of each of a check's metrics, by the window's index. */
export type WindowReader = (window: number) => Promise<Measurement[]>;

function requestsOf(
  { check, variables, sampleColumns }: WindowRequest,
  calendar: Calendar,
  now: Date,
): MeasureRequest[] {
  return [check.query.metric, ...check.query.moreMetrics].map((metric) => {
    const location = { table: [WINDOW_TABLE], from: null, partitionColumn: WINDOW_COLUMN };
    const query: TableQuery = { ...check.query, type: 'dsl', ...location, metric, moreMetrics: [] };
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
 * Measures all the windows in the source's table in shared queries, as a backtest measures
 * partitions. Gives a reader for each check.
 */
export async function measureWindows(
  source: Source,
  checks: readonly WindowRequest[],
  windowEnds: readonly number[],
  options: MeasureWindowsOptions,
): Promise<WindowReader[]> {
  const warehouse = new Warehouse(source, options);
  const measureIn = (
    requests: readonly MeasureRequest[],
    partitions: number[],
  ): Promise<MeasurementReader[]> =>
    measure(
      requests.map((request) => ({ ...request, partitions })),
      () => Promise.resolve(warehouse),
    );

  const calendar = new BatchCalendar(windowEnds);
  const now = options.clock.now();
  const requestsByCheck = checks.map((check) => requestsOf(check, calendar, now));
  const requests = requestsByCheck.flat();
  const readers = await measureIn(requests, [...windowEnds.keys()]);

  // One window's values can fail the query of the whole batch. Each window is then measured alone,
  // so that its outcome does not depend on which others closed with it.
  const needsRetryAlone = (measurement: Measurement): boolean =>
    measurement.kind === 'failure' &&
    windowEnds.length > 1 &&
    Boolean(measurement.sql) &&
    !options.isStatementError(measurement.message);

  const read = async (request: MeasureRequest, window: number): Promise<Measurement> => {
    const readShared = readers[requests.indexOf(request)] as MeasurementReader;
    const measurement = readShared(window);
    if (!needsRetryAlone(measurement)) {
      return measurement;
    }
    const [readAlone] = (await measureIn([request], [window])) as [MeasurementReader];
    return readAlone(window);
  };

  return requestsByCheck.map(
    (checkRequests) => (window) =>
      Promise.all(checkRequests.map((request) => read(request, window))),
  );
}
