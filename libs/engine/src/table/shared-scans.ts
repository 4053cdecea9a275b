import type { Calendar } from '#libs/time';
import type { Warehouse } from '../measuring/warehouse.js';
import type { ScanRequest } from './scan.js';
import { type ScanOutcome, SharedScan } from './shared-scan.js';

/** The outcome of each scan request, by partition. */
export type ScanResults = ReadonlyMap<ScanRequest, ReadonlyMap<number, ScanOutcome>>;

/** What two requests must have in common to share a scan, besides their target. */
interface SharingLimits {
  calendar: Calendar | null;
  /** If true, the request shares only with requests for exactly the same partitions. */
  needsSamePartitions: boolean;
}

/** Collects the scan requests of one evaluation, and merges those that read the same rows. */
export class SharedScans {
  private readonly scans = new Map<string, SharedScan>();

  add(warehouse: Warehouse, request: ScanRequest, limits: SharingLimits): void {
    const key = sharingKey(warehouse, request, limits);
    const scan = this.scans.get(key) ?? new SharedScan(warehouse, request.target);
    this.scans.set(key, scan);
    scan.add(request);
  }

  /** Runs every scan. Call it once, after all requests are added. Only cancellation rejects. */
  async run(): Promise<ScanResults> {
    const byScan = await Promise.all([...this.scans.values()].map((scan) => scan.run()));

    const results = new Map<ScanRequest, Map<number, ScanOutcome>>();
    for (const { slices, outcome } of byScan.flat()) {
      for (const { request, partitions } of slices) {
        const byPartition = results.get(request) ?? new Map<number, ScanOutcome>();
        results.set(request, byPartition);
        for (const partition of partitions) {
          byPartition.set(partition, outcome);
        }
      }
    }
    return results;
  }
}

/** A text that is equal for requests that may share a scan. */
function sharingKey(
  warehouse: Warehouse,
  { target, partitions }: ScanRequest,
  { calendar, needsSamePartitions }: SharingLimits,
): string {
  const { from, partitioner, groups, maxGroups, shape } = target;
  return JSON.stringify([
    warehouse.source.config.name,
    from,
    partitioner ? [partitioner.bucket, calendar?.grain, calendar?.zone] : null,
    groups,
    groups.length > 0 ? maxGroups : null,
    shape,
    needsSamePartitions ? partitions : null,
  ]);
}
