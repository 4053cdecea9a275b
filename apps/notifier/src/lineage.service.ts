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
import { LineageOutbox, type LineageParcel, toResult } from '#libs/store';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';

const POLL_MS = 1000;
const TIDY_MS = 60_000;
const LONGEST_DELAY_MS = 5 * 60_000;
const KEPT_DAYS = 7;
/** Time to note an attempt after its own timeout, before another notifier may take it over. */
const LEASE_MARGIN_MS = 10_000;

function verdictsOf({ findings }: LineageParcel): Verdict[] {
  return findings.map(({ result: row, check }) => {
    const { id, runId, expectation, isFieldTest, measuredAt } = row;
    return { id, runId, check, result: toResult(row), expectation, isFieldTest, measuredAt };
  });
}

/**
 * Tells the lineage endpoint of results. It shares no queue and no lock with runs or alerts, so it
 * holds up neither.
 */
@Injectable()
export class LineageService implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Lineage');
  private readonly stopping = new AbortController();
  private chores: Repeater[] = [];
  private quietUntil = 0;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly outbox: LineageOutbox,
    private readonly clock: Clock,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { lineage } = this.config;
    await this.outbox.setWanted(lineage !== undefined);
    if (!lineage) {
      return void (await this.outbox.dropOlderThan(KEPT_DAYS));
    }
    this.chores = [
      new Repeater('Lineage', this.clock, POLL_MS, () => this.sendWaiting(lineage)),
      new Repeater('Lineage', this.clock, TIDY_MS, () => this.tidy()),
    ];
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.chores.map((chore) => chore.stop()));
  }

  private async tidy(): Promise<void> {
    // During a rollout, a replica with the old assay.yml may have turned it off.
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
    const after = (ms: number): Date => new Date(+this.clock.now() + ms);
    const lease = (): Date => after(lineage.timeoutMs + LEASE_MARGIN_MS);
    const { signal } = this.stopping;
    while (!signal.aborted && +this.clock.now() >= this.quietUntil) {
      const parcel = await this.outbox.claim(this.clock.now(), lease());
      if (!parcel) {
        return;
      }
      try {
        const events = eventsOf(
          { ...parcel, verdicts: verdictsOf(parcel) },
          { ...this.config, lineage },
        );
        for (const [index, event] of events.entries()) {
          if (index > 0) {
            await this.outbox.hold(parcel.id, lease());
          }
          const refusal = await sendEvent(lineage, event, signal);
          metrics.lineage.inc({ outcome: refusal ? 'refused' : 'sent' });
          if (refusal) {
            this.logger.error(`Dropped an event about ${event.job.name}. ${refusal}`);
          }
        }
        await this.outbox.remove(parcel.id);
      } catch (error) {
        if (signal.aborted) {
          return this.outbox.hold(parcel.id, after(0));
        }
        metrics.lineage.inc({ outcome: 'retry' });
        const askedMs = error instanceof DeliveryError ? (error.retryAfterMs ?? 0) : 0;
        this.quietUntil = +after(Math.min(askedMs, LONGEST_DELAY_MS));
        await this.outbox.hold(
          parcel.id,
          after(Math.min(POLL_MS * 2 ** (parcel.attempts - 1), LONGEST_DELAY_MS)),
        );
        throw error;
      }
    }
  }
}
