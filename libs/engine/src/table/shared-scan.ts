import type { Aggregate } from '#libs/measures';
import { type Row, SourceError } from '#libs/sources';
import { type Attempt, type Failure, failureOf } from '../measurement.js';
import type { Warehouse } from '../warehouse.js';
import { type Cells, Scan, type Target, TooManyGroups } from './scan.js';

/** PostgreSQL allows 1,664 result columns. */
const MOST_AGGREGATES = 1000;
/** How many times one check's range is halved in search of the partitions whose data breaks it. */
const MOST_RANGE_SPLITS = 32;

export type Scanned = (Attempt & { kind: 'scanned'; cells: Cells }) | Failure;

/** One check's share of a scan. The outcome for each partition is written to `into`. */
export interface Probe {
  aggregates: Aggregate[];
  partitions: number[];
  into: Map<number, Scanned>;
}

function halves<T>(items: readonly T[]): T[][] {
  const middle = Math.ceil(items.length / 2);
  return [items.slice(0, middle), items.slice(middle)];
}

function packed(probes: readonly Probe[]): Probe[][] {
  const packs: { probes: Probe[]; aggregates: Set<string> }[] = [];
  for (const probe of probes) {
    let pack = packs.at(-1);
    if (!pack || pack.aggregates.size >= MOST_AGGREGATES) {
      packs.push((pack = { probes: [], aggregates: new Set() }));
    }
    pack.probes.push(probe);
    for (const { sql } of probe.aggregates) {
      pack.aggregates.add(sql);
    }
  }
  return packs.map((pack) => pack.probes);
}

/**
 * Measures many checks on one table together, and on a failure narrows down so that only the
 * culprit errors.
 */
export class SharedScan {
  readonly probes: Probe[] = [];
  private readonly rangeSplits = new Map<Probe['into'], number>();

  constructor(
    private readonly warehouse: Warehouse,
    readonly target: Target,
  ) {}

  async measure(): Promise<void> {
    await Promise.all(packed(this.probes).map((pack) => this.run(pack)));
  }

  private async run(probes: readonly Probe[]): Promise<void> {
    const partitions = [...new Set(probes.flatMap((probe) => probe.partitions))];
    const scan = new Scan(
      this.warehouse.dialect,
      this.target,
      probes.flatMap((probe) => probe.aggregates),
      partitions,
    );
    const answer = await this.warehouse.ask(scan.sql);
    let outcome: Scanned;
    try {
      if ('error' in answer) {
        throw answer.error;
      }
      const cells = scan.read(answer.rows, await this.overNothing(scan, probes));
      outcome = { kind: 'scanned', cells, sql: answer.sql, durationMs: answer.durationMs };
    } catch (error) {
      const parts = await this.split(probes, error);
      if (parts.length > 0) {
        return void (await Promise.all(parts.map((part) => this.run(part))));
      }
      outcome = failureOf(error, answer);
    }
    for (const { partitions, into } of probes) {
      for (const partition of partitions) {
        into.set(partition, outcome);
      }
    }
  }

  /** The scan's values for a partition without rows, where only the engine knows them. */
  private async overNothing(
    { overNothingSql }: Scan,
    probes: readonly Probe[],
  ): Promise<Row | undefined> {
    if (overNothingSql === null) {
      return undefined;
    }
    const answer = await this.warehouse.ask(overNothingSql);
    if ('rows' in answer) {
      return answer.rows[0];
    }
    if (probes.length > 1) {
      throw answer.error;
    }
    // A check's own SQL may divide by a count of 0, and then has no value there. Only such a fault
    // comes every time.
    const again = await this.warehouse.askAgain(overNothingSql);
    if ('rows' in again) {
      return again.rows[0];
    }
    if (again.error instanceof SourceError && again.error.fault === 'client') {
      return undefined;
    }
    throw again.error;
  }

  /** The smaller scans worth trying after `error`; none if they would all fail alike. */
  private async split(probes: readonly Probe[], error: unknown): Promise<Probe[][]> {
    const [probe] = probes;
    if (error instanceof TooManyGroups) {
      return this.halveRange(probes);
    }
    if (!probe || !(error instanceof SourceError) || error.fault === 'transient') {
      return [];
    }
    const works = async (aggregates: Aggregate[], partitions: number[]): Promise<boolean> =>
      'rows' in
      (await this.warehouse.ask(
        new Scan(this.warehouse.dialect, this.target, aggregates, partitions).sql,
      ));

    if (probes.length > 1) {
      // A bare count tells one heavy check from a table or server that is slow or down for all.
      const fewest = probes.reduce((a, b) =>
        b.partitions.length < a.partitions.length ? b : a,
      ).partitions;
      return error.fault === 'client' || (await works([], fewest)) ? halves(probes) : [];
    }
    // If it compiles, the fault lies in the data of some partitions.
    const isInData =
      error.fault === 'client' &&
      probe.partitions.length > 1 &&
      (await works(probe.aggregates, []));
    return isInData ? this.halveRange(probes) : [];
  }

  private halveRange(probes: readonly Probe[]): Probe[][] {
    const partitions = [...new Set(probes.flatMap((probe) => probe.partitions))];
    const splits = Math.max(...probes.map(({ into }) => this.rangeSplits.get(into) ?? 0));
    if (partitions.length === 1 || splits >= MOST_RANGE_SPLITS) {
      return [];
    }
    for (const { into } of probes) {
      this.rangeSplits.set(into, splits + 1);
    }
    return halves(partitions).map((half) => {
      const wanted = new Set(half);
      const parts = probes.map((probe) => ({
        ...probe,
        partitions: probe.partitions.filter((partition) => wanted.has(partition)),
      }));
      return parts.filter((part) => part.partitions.length > 0);
    });
  }
}

/** The scans of one evaluation. Checks add their probes, and then all run. */
export class SharedScans {
  private readonly scans = new Map<string, SharedScan>();

  /** Probes share a scan only if they also have the same `apart`. */
  add(warehouse: Warehouse, target: Target, apart: unknown, probe: Probe): void {
    const { from, partitioner, groups, maxGroups, shape } = target;
    const key = JSON.stringify([
      warehouse.source.config.name,
      from,
      partitioner?.bucket,
      groups,
      groups.length > 0 && maxGroups,
      shape,
      apart,
    ]);
    const scan = this.scans.get(key) ?? new SharedScan(warehouse, target);
    this.scans.set(key, scan);
    scan.probes.push(probe);
  }

  async run(): Promise<void> {
    await Promise.all([...this.scans.values()].map((scan) => scan.measure()));
  }
}
