import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import type { StreamSourceConfig } from '#libs/config';
import { type Platform, Repeater } from '#libs/service';
import { leaseMs, type StreamLease, type WatchedCheck } from '#libs/store';
import { groupedBy } from '#libs/streams';
import { watchStream } from './watch-stream.js';

const ROUND_MS = 2000;

interface Owned {
  lease: StreamLease;
  /** Its checks' ids and versions. */
  versions: string;
  stop: AbortController;
  ended: Promise<void>;
}

const versionsOf = (watched: readonly WatchedCheck[] = []): string =>
  watched.map(({ check, version, spaceId }) => `${check.id} ${version} ${spaceId}`).join();

/**
 * Takes up the streams that no executor holds, keeps their leases, and follows changes of their
 * checks.
 */
export class StreamSupervisor {
  private readonly owned = new Map<string, Owned>();
  private readonly name = `${hostname()}:${process.pid}`;
  private readonly rounds: Repeater;

  constructor(private readonly platform: Platform) {
    this.rounds = new Repeater('Streams', platform.clock, Math.min(ROUND_MS, leaseMs() / 4), () =>
      this.round(),
    );
  }

  /** Hands its streams back, so that another executor need not wait for the leases to run out. */
  async stop(): Promise<void> {
    await this.rounds.stop();
    const owned = [...this.owned.values()];
    for (const { stop } of owned) {
      stop.abort();
    }
    await Promise.all(owned.map(({ ended }) => ended));
  }

  private async round(): Promise<void> {
    const { config, store } = this.platform;
    const wanted = groupedBy(await store.streams.checks(), ({ stream }) => stream);
    for (const [stream, { lease, versions, stop }] of this.owned) {
      if (!(await store.streams.renew(lease)) || versions !== versionsOf(wanted.get(stream))) {
        stop.abort();
      }
    }

    for (const [stream, watched] of wanted) {
      // Another executor's assay.yml may have the source.
      const source = config.streams.get(watched[0]?.check.query.source ?? '');
      const lease =
        source && !this.owned.has(stream) && (await store.streams.claim(stream, this.name));
      if (source && lease) {
        this.start(source, watched, lease);
      }
    }
  }

  private start(source: StreamSourceConfig, watched: WatchedCheck[], lease: StreamLease): void {
    const { platform } = this;
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const ended = watchStream({ platform, source, watched, lease, signal: stop.signal })
      .then(() => platform.store.streams.release(lease))
      // Then the lease runs out instead.
      .catch(() => undefined)
      .finally(() => this.owned.delete(lease.stream));
    this.owned.set(lease.stream, { lease, versions: versionsOf(watched), stop, ended });
  }
}
