import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import type { StreamSourceConfig } from '#libs/config';
import { type Platform, Repeater } from '#libs/service';
import { leaseMs, type StreamLease, type WatchedCheck } from '#libs/store';
import { groupedBy } from '#libs/streams';
import { StreamWatcher } from './stream-watcher.js';

const POLL_MS = 2000;
/** A lease is renewed at least this many times within its length. */
const RENEWALS_PER_LEASE = 4;

interface OwnedStream {
  lease: StreamLease;
  /** The ids and versions of the checks that the stream was started with. */
  versions: string;
  controller: AbortController;
  ended: Promise<void>;
}

const versionsOf = (watched: readonly WatchedCheck[] = []): string =>
  watched.map(({ check, version, spaceId }) => `${check.id} ${version} ${spaceId}`).join();

/**
 * Claims the streams that no executor holds, and renews their leases. When a stream's checks change
 * it stops the stream, and a later poll claims it again.
 */
export class StreamSupervisor {
  private readonly owned = new Map<string, OwnedStream>();
  private readonly ownerName = `${hostname()}:${process.pid}`;
  private readonly poller: Repeater;

  constructor(private readonly platform: Platform) {
    const intervalMs = Math.min(POLL_MS, leaseMs() / RENEWALS_PER_LEASE);
    this.poller = new Repeater('Streams', platform.clock, intervalMs, () => this.poll());
  }

  /** Releases its streams, so that another executor need not wait for the leases to run out. */
  async stop(): Promise<void> {
    await this.poller.stop();
    const owned = [...this.owned.values()];
    for (const { controller } of owned) {
      controller.abort();
    }
    await Promise.all(owned.map(({ ended }) => ended));
  }

  private async poll(): Promise<void> {
    const { config, store } = this.platform;
    const checksByStream = groupedBy(await store.streams.checks(), ({ stream }) => stream);
    for (const [stream, { lease, versions, controller }] of this.owned) {
      const isRenewed = await store.streams.renew(lease);
      if (!isRenewed || versions !== versionsOf(checksByStream.get(stream))) {
        controller.abort();
      }
    }

    for (const [stream, watched] of checksByStream) {
      // A source that this executor's assay.yml lacks is left to an executor that has it.
      const source = config.streams.get(watched[0]?.check.query.source ?? '');
      if (!source || this.owned.has(stream)) {
        continue;
      }
      const lease = await store.streams.claim(stream, this.ownerName);
      if (lease) {
        this.start(source, watched, lease);
      }
    }
  }

  private start(source: StreamSourceConfig, watched: WatchedCheck[], lease: StreamLease): void {
    const { platform } = this;
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    const ended = new StreamWatcher({ platform, source, watched, lease, signal: controller.signal })
      .run()
      .then(() => platform.store.streams.release(lease))
      // A lease that cannot be released runs out by itself.
      .catch(() => undefined)
      .finally(() => this.owned.delete(lease.stream));
    this.owned.set(lease.stream, { lease, versions: versionsOf(watched), controller, ended });
  }
}
