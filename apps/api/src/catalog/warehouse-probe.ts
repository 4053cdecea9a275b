import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { Clock } from '#libs/time';
import { TooManyRequests } from '../access/rate-limiter.js';
import { FieldError } from '../http/errors.js';

const PROBE_TIMEOUT_MS = 10_000;
/** However many pages are open, a source is asked this seldom whether it is well. */
const HEALTH_LIFE_MS = 30_000;
const MOST_AT_ONCE = 2;

export interface Health {
  is_healthy: boolean;
  message: string | null;
  latency_ms: number;
  checked_at: string;
}

/** The few questions that the API puts to a warehouse itself, rather than through an executor. */
@Injectable()
export class WarehouseProbe implements OnModuleDestroy {
  private readonly sources: Sources;
  private readonly stopping = new AbortController();
  private readonly healths = new Map<string, { until: number; health: Promise<Health> }>();
  private asking = 0;

  constructor(
    @Inject(CONFIG) config: Config,
    private readonly clock: Clock,
  ) {
    // Someone is waiting, so a source that is down is reported rather than tried again.
    const impatient = [...config.sources].map(
      ([name, source]) => [name, { ...source, retries: 0, concurrency: 1 }] as const,
    );
    this.sources = new Sources(new Map(impatient), clock);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await this.sources.close();
  }

  health(name: string): Promise<Health> {
    const now = this.clock.now();
    const known = this.healths.get(name);
    if (known && known.until > +now) {
      return known.health;
    }
    const startedAt = performance.now();
    const signal = AbortSignal.any([this.stopping.signal, AbortSignal.timeout(PROBE_TIMEOUT_MS)]);
    const health = this.sources
      .get(name)
      .then((source) => source.query('SELECT 1', signal))
      .then(
        () => null,
        (error: unknown) =>
          signal.aborted ? `no answer within ${PROBE_TIMEOUT_MS / 1000} seconds` : messageOf(error),
      )
      .then((message) => ({
        is_healthy: message === null,
        message,
        latency_ms: Math.round(performance.now() - startedAt),
        checked_at: now.toISOString(),
      }));
    this.healths.set(name, { until: +now + HEALTH_LIFE_MS, health });
    return health;
  }

  /**
   * Runs `work` until it ends or the caller leaves. A fault is the source's or the request's, never
   * ours.
   */
  async ask<Answer>(
    field: string,
    left: AbortSignal,
    work: (sources: Sources, signal: AbortSignal) => Promise<Answer>,
  ): Promise<Answer> {
    if (this.asking >= MOST_AT_ONCE) {
      throw new TooManyRequests(
        `the server asks warehouses ${MOST_AT_ONCE} such questions at a time`,
        5,
      );
    }
    this.asking += 1;
    try {
      return await work(this.sources, AbortSignal.any([this.stopping.signal, left]));
    } catch (error) {
      throw new FieldError(422, field, messageOf(error));
    } finally {
      this.asking -= 1;
    }
  }
}
