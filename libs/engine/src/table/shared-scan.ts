import type { Aggregate } from '#libs/measures';
import { type Row, SourceError } from '#libs/sources';
import { type Failure, failureOf, type QueryStats } from '../measuring/measurement.js';
import { rowsOf, type Warehouse } from '../measuring/warehouse.js';
import { Scan, type ScanRequest, type ScanTarget, type ScanValues, TooManyGroups } from './scan.js';

/** PostgreSQL allows 1,664 result columns. */
const MAX_AGGREGATES = 1000;
/** How many times one check's range is halved in search of the partitions whose data breaks it. */
const MAX_RANGE_SPLITS = 32;

/** A scan that succeeded. */
export interface Scanned extends QueryStats {
  kind: 'scanned';
  values: ScanValues;
}

export type ScanOutcome = Scanned | Failure;

/** A request on some of its partitions. It starts with all, and a retry may take fewer. */
interface RequestSlice {
  request: ScanRequest;
  partitions: number[];
}

/** The slices that one query measures together. */
type Batch = readonly RequestSlice[];

interface BatchOutcome {
  slices: Batch;
  outcome: ScanOutcome;
}

/**
 * Measures many checks on one table with one query. If that query fails, it is retried in halves,
 * first by check and then by partition, so that only the check or partition at fault gets an error.
 */
export class SharedScan {
  private readonly requests: ScanRequest[] = [];
  /** How many times each request's range of partitions has been halved. */
  private readonly rangeSplits = new Map<ScanRequest, number>();

  constructor(
    private readonly warehouse: Warehouse,
    private readonly target: ScanTarget,
  ) {}

  add(request: ScanRequest): void {
    this.requests.push(request);
  }

  /** Gives outcomes that together cover each partition of each request once. */
  run(): Promise<BatchOutcome[]> {
    return this.runBatches(toBatches(this.requests));
  }

  private async runBatches(batches: readonly Batch[]): Promise<BatchOutcome[]> {
    const outcomes = await Promise.all(batches.map((batch) => this.runBatch(batch)));
    return outcomes.flat();
  }

  private async runBatch(slices: Batch): Promise<BatchOutcome[]> {
    const aggregates = slices.flatMap(({ request }) => request.aggregates);
    const scan = new Scan(this.warehouse.dialect, this.target, aggregates, partitionsOf(slices));
    const answer = await this.warehouse.query(scan.sql);
    const { sql, durationMs } = answer;
    try {
      const rows = rowsOf(answer);
      const values = scan.read(rows, await this.queryEmptyRow(scan, slices));
      return [{ slices, outcome: { kind: 'scanned', values, sql, durationMs } }];
    } catch (error) {
      const retries = await this.retriesAfter(error, slices);
      if (retries.length > 0) {
        return this.runBatches(retries);
      }
      return [{ slices, outcome: failureOf(error, answer) }];
    }
  }

  /** The scan's values for a partition without rows, if only the engine knows them. */
  private async queryEmptyRow({ emptyRowSql }: Scan, slices: Batch): Promise<Row | undefined> {
    if (emptyRowSql === null) {
      return undefined;
    }
    const answer = await this.warehouse.query(emptyRowSql);
    if ('rows' in answer) {
      return answer.rows[0];
    }
    if (slices.length > 1) {
      throw answer.error;
    }

    // A check's own SQL may divide by a count of 0, and then has no value for an empty partition.
    // That error comes every time, so a second try tells it from a passing fault.
    const retried = await this.warehouse.queryAgain(emptyRowSql);
    if ('rows' in retried) {
      return retried.rows[0];
    }
    if (retried.error instanceof SourceError && retried.error.fault === 'client') {
      return undefined;
    }
    throw retried.error;
  }

  /**
   * The smaller batches to try after `error`. There are none if they would all fail the same way.
   */
  private async retriesAfter(error: unknown, slices: Batch): Promise<Batch[]> {
    if (error instanceof TooManyGroups) {
      return this.halveRange(slices);
    }
    const [first] = slices;
    if (!first || !(error instanceof SourceError) || error.fault === 'transient') {
      return [];
    }

    if (slices.length > 1) {
      // If a bare count works, one heavy check is to blame. If it fails too, the table or the
      // server is slow or down for all of them.
      const shortest = slices.reduce((a, b) => (b.partitions.length < a.partitions.length ? b : a));
      const isOneChecksFault =
        error.fault === 'client' || (await this.succeeds([], shortest.partitions));
      return isOneChecksFault ? halves(slices) : [];
    }

    // If the check's SQL works on no partitions, the fault is in the data of some of them.
    const isInData =
      error.fault === 'client' &&
      first.partitions.length > 1 &&
      (await this.succeeds(first.request.aggregates, []));
    return isInData ? this.halveRange(slices) : [];
  }

  private async succeeds(aggregates: Aggregate[], partitions: number[]): Promise<boolean> {
    const scan = new Scan(this.warehouse.dialect, this.target, aggregates, partitions);
    const answer = await this.warehouse.query(scan.sql);
    return 'rows' in answer;
  }

  private halveRange(slices: Batch): Batch[] {
    const partitions = partitionsOf(slices);
    const splits = Math.max(...slices.map(({ request }) => this.rangeSplits.get(request) ?? 0));
    if (partitions.length === 1 || splits >= MAX_RANGE_SPLITS) {
      return [];
    }
    for (const { request } of slices) {
      this.rangeSplits.set(request, splits + 1);
    }
    return halves(partitions).map((half) => narrowTo(new Set(half), slices));
  }
}

/** Packs requests in order, and starts a new batch when one has enough distinct aggregates. */
function toBatches(requests: readonly ScanRequest[]): Batch[] {
  const batches: Batch[] = [];
  let batch: RequestSlice[] = [];
  const aggregates = new Set<string>();
  for (const request of requests) {
    if (aggregates.size >= MAX_AGGREGATES) {
      batches.push(batch);
      batch = [];
      aggregates.clear();
    }
    batch.push({ request, partitions: request.partitions });
    for (const { sql } of request.aggregates) {
      aggregates.add(sql);
    }
  }
  return [...batches, batch];
}

function partitionsOf(slices: Batch): number[] {
  return [...new Set(slices.flatMap((slice) => slice.partitions))];
}

function narrowTo(wanted: ReadonlySet<number>, slices: Batch): Batch {
  const narrowed = slices.map(({ request, partitions }) => ({
    request,
    partitions: partitions.filter((partition) => wanted.has(partition)),
  }));
  return narrowed.filter((slice) => slice.partitions.length > 0);
}

function halves<T>(items: readonly T[]): T[][] {
  const middle = Math.ceil(items.length / 2);
  return [items.slice(0, middle), items.slice(middle)];
}
