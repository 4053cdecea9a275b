import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import type { Config, LineageConfig } from '#libs/config';
import { DeliveryError } from '#libs/delivery';
import { eventsOf, sendEvent, type Verdict } from '#libs/lineage';
import { CONFIG, metrics, Repeater } from '#libs/service';
import { type LineageEntry, LineageOutbox, toResult } from '#libs/store';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';

const POLL_MS = 1000;
const CLEAN_UP_MS = 60_000;
const LONGEST_DELAY_MS = 5 * 60_000;
const KEPT_DAYS = 7;
/** Time to record an attempt after its own timeout, before another notifier may take it over. */
const LEASE_MARGIN_MS = 10_000;

function verdictsOf({ findings }: LineageEntry): Verdict[] {
  return findings.map(({ result: row, check }) => {
    const { id, runId, expectation, isFieldTest, measuredAt } = row;
    return { id, runId, check, result: toResult(row), expectation, isFieldTest, measuredAt };
  });
}

/**
 * Sends results from the lineage outbox to the lineage endpoint. It shares no queue and no lock
 * with runs or alerts, so it holds up neither.
 */
@Injectable()
export class LineageService implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Lineage');
  private readonly stopping = new AbortController();
  private repeaters: Repeater[] = [];
  /** The end of the pause that the endpoint asked for with Retry-After. */
  private pausedUntil = new Date(0);

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly outbox: LineageOutbox,
    private readonly clock: Clock,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { lineage } = this.config;
    await this.outbox.setWanted(lineage !== undefined);
    if (!lineage) {
      await this.outbox.dropOlderThan(KEPT_DAYS);
      return;
    }
    this.repeaters = [
      new Repeater('Lineage', this.clock, POLL_MS, () => this.sendWaiting(lineage)),
      new Repeater('Lineage', this.clock, CLEAN_UP_MS, () => this.cleanUp()),
    ];
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.repeaters.map((repeater) => repeater.stop()));
  }

  private async cleanUp(): Promise<void> {
    // During a rollout, a replica with the old assay.yml may have turned the outbox off.
    await this.outbox.setWanted(true);
    const dropped = await this.outbox.dropOlderThan(KEPT_DAYS);
    if (dropped > 0) {
      this.logger.error(
        `Dropped ${counted(dropped, 'batch', 'batches')} of results, unsent after ${KEPT_DAYS} days.`,
      );
    }
  }

  /**
   * A failure ends the round, so an endpoint that is down gets one request a second however much
   * waits.
   */
  private async sendWaiting(lineage: LineageConfig): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted && this.clock.now() >= this.pausedUntil) {
      const entry = await this.outbox.claim(this.clock.now(), this.leaseEnd(lineage));
      if (!entry) {
        return;
      }

      try {
        await this.sendEntry(entry, lineage);
        await this.outbox.remove(entry.id);
      } catch (error) {
        if (signal.aborted) {
          // Ending the lease lets another notifier take the entry at once.
          await this.outbox.hold(entry.id, this.clock.now());
          return;
        }
        await this.scheduleRetry(entry, error);
        throw error;
      }
    }
  }

  private async sendEntry(entry: LineageEntry, lineage: LineageConfig): Promise<void> {
    const events = eventsOf({ ...entry, verdicts: verdictsOf(entry) }, { ...this.config, lineage });
    for (const [index, event] of events.entries()) {
      // A lease lasts for one request.
      if (index > 0) {
        await this.outbox.hold(entry.id, this.leaseEnd(lineage));
      }
      const refusal = await sendEvent(lineage, event, this.stopping.signal);
      metrics.lineage.inc({ outcome: refusal ? 'refused' : 'sent' });
      if (refusal) {
        this.logger.error(`Dropped an event about ${event.job.name}. ${refusal}`);
      }
    }
  }

  private async scheduleRetry(entry: LineageEntry, error: unknown): Promise<void> {
    metrics.lineage.inc({ outcome: 'retry' });
    const retryAfterMs = error instanceof DeliveryError ? (error.retryAfterMs ?? 0) : 0;
    this.pausedUntil = this.fromNow(Math.min(retryAfterMs, LONGEST_DELAY_MS));

    const backoffMs = Math.min(POLL_MS * 2 ** (entry.attempts - 1), LONGEST_DELAY_MS);
    await this.outbox.hold(entry.id, this.fromNow(backoffMs));
  }

  private leaseEnd({ timeoutMs }: LineageConfig): Date {
    return this.fromNow(timeoutMs + LEASE_MARGIN_MS);
  }

  private fromNow(ms: number): Date {
    return new Date(this.clock.now().getTime() + ms);
  }
}
