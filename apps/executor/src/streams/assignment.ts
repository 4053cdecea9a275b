import type { StreamSourceConfig } from '#libs/config';
import { observe, type Platform } from '#libs/service';
import type { StreamCommit, StreamLease, WatchedCheck } from '#libs/store';

/** A stream that this executor holds the lease on, with its checks. */
export interface Assignment {
  platform: Platform;
  source: StreamSourceConfig;
  watched: readonly WatchedCheck[];
  lease: StreamLease;
  signal: AbortSignal;
}

/** Another executor has taken the stream over. */
export class LeaseLost extends Error {}

/** Stores results and a checkpoint under the lease, and then tells the notifier. */
export async function commit(
  { platform, source, lease }: Assignment,
  work: StreamCommit,
): Promise<void> {
  const checksWithNotices = await platform.store.streams.commit(lease, work, platform.clock.now());
  if (!checksWithNotices) {
    throw new LeaseLost();
  }
  platform.bus.publish('notices', checksWithNotices);
  for (const { evaluations } of work.outcomes) {
    for (const { result } of evaluations) {
      observe.results(source.name, 'run', result.status);
    }
  }
}
