import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { Clock } from '#libs/time';
import { FieldError, TooManyRequests } from '../http/errors.js';

const PROBE_TIMEOUT_MS = 10_000;
/** However many pages are open, a source's health is probed at most this often. */
const HEALTH_CACHE_MS = 30_000;
const MAX_CONCURRENT = 2;
const RETRY_AFTER_SECONDS = 5;

export interface Health {
  is_healthy: boolean;
  message: string | null;
  latency_ms: number;
  checked_at: string;
}

/**
 * Runs the few queries that the API sends to a warehouse itself, rather than through an executor.
 */
@Injectable()
export class WarehouseProbe implements OnModuleDestroy {
  private readonly sources: Sources;
  private readonly stopping = new AbortController();
  private readonly healthCache = new Map<string, { expiresAt: number; health: Promise<Health> }>();
  private running = 0;

  constructor(
    @Inject(CONFIG) config: Config,
    private readonly clock: Clock,
  ) {
    // Someone is waiting, so a source that is down is reported rather than tried again.
    const withoutRetries = [...config.sources].map(
      ([name, source]) => [name, { ...source, retries: 0, concurrency: 1 }] as const,
    );
    this.sources = new Sources(new Map(withoutRetries), clock);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await this.sources.close();
  }

  health(name: string): Promise<Health> {
    const now = this.clock.now();
    const cached = this.healthCache.get(name);
    if (cached && cached.expiresAt > now.getTime()) {
      return cached.health;
    }

    const health = this.probeHealth(name, now);
    this.healthCache.set(name, { expiresAt: now.getTime() + HEALTH_CACHE_MS, health });
    return health;
  }

  /**
   * Runs `work` until it ends or the client disconnects. A failure lies with the source or the
   * request, not with the server, so it is reported as a 422 on `field`.
   */
  async run<Answer>(
    field: string,
    disconnected: AbortSignal,
    work: (sources: Sources, signal: AbortSignal) => Promise<Answer>,
  ): Promise<Answer> {
    if (this.running >= MAX_CONCURRENT) {
      throw new TooManyRequests(
        `the server asks warehouses ${MAX_CONCURRENT} such questions at a time`,
        RETRY_AFTER_SECONDS,
      );
    }

    this.running += 1;
    try {
      return await work(this.sources, AbortSignal.any([this.stopping.signal, disconnected]));
    } catch (error) {
      throw new FieldError(422, field, messageOf(error));
    } finally {
      this.running -= 1;
    }
  }

  private async probeHealth(name: string, now: Date): Promise<Health> {
    const startedAt = performance.now();
    const signal = AbortSignal.any([this.stopping.signal, AbortSignal.timeout(PROBE_TIMEOUT_MS)]);

    let message: string | null = null;
    try {
      const source = await this.sources.get(name);
      await source.query('SELECT 1', signal);
    } catch (error) {
      message = signal.aborted
        ? `no answer within ${PROBE_TIMEOUT_MS / 1000} seconds`
        : messageOf(error);
    }

    return {
      is_healthy: message === null,
      message,
      latency_ms: Math.round(performance.now() - startedAt),
      checked_at: now.toISOString(),
    };
  }
}
