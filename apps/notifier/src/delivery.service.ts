import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { type AttemptOutcome, type Delivery, outcomeOfFailure } from '#libs/alerts';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { CONFIG, observe, Repeater } from '#libs/service';
import { DeliveryQueue } from '#libs/store';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';
import { Sender } from './sender.js';

const SWEEP_MS = 500;
/** Time to record an attempt after its own timeout, before another notifier may take it over. */
const LEASE_MARGIN_MS = 10_000;

/** Claims deliveries from the store's queue, sends them, and records how each attempt went. */
@Injectable()
export class DeliveryService implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Notifier');
  private sweeper: Repeater | undefined;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly deliveries: DeliveryQueue,
    private readonly sender: Sender,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.sweeper = new Repeater('Notifier', this.clock, SWEEP_MS, async () => {
      for (const { id, channel } of await this.deliveries.sweep(this.clock.now())) {
        this.bus.publish(`deliveries-${channel}`, [id]);
      }
    });
  }

  async onModuleDestroy(): Promise<void> {
    await this.sweeper?.stop();
  }

  /** Makes one attempt at the message that a delivery belongs to, if it is ready. */
  async deliver(id: string): Promise<void> {
    const { notifiers } = this.config;
    const claimed = await this.deliveries.claim(id, this.clock.now(), {
      leaseMs: notifiers.timeoutMs + LEASE_MARGIN_MS,
      groupWaitMs: notifiers.groupWaitMs,
    });
    const [first, ...others] = claimed;
    if (!first) {
      return;
    }

    const messages = [first.message, ...others.map(({ message }) => message)] as const;
    const failure = await this.sender.send(first, messages);
    const outcome: AttemptOutcome = failure
      ? outcomeOfFailure(failure, first.attempts, notifiers, this.clock.now())
      : { state: 'sent' };
    await this.deliveries.record(claimed, outcome, this.clock.now());

    observe.deliveryAttempted(first.channel, outcome.state, messages);
    this.logFailure(first, outcome);
    // The log gets the alerts that no further attempt will deliver.
    if (outcome.state === 'failed') {
      for (const message of messages) {
        this.sender.log(message);
      }
    }
  }

  private logFailure(delivery: Delivery, outcome: AttemptOutcome): void {
    const recipient = `${delivery.channel} ${delivery.target}`;
    const ids = { run_id: delivery.message.runId, alert_id: delivery.alertId };
    if (outcome.state === 'pending') {
      const message = `Could not reach ${recipient}, and will try again: ${outcome.error}`;
      this.logger.warn({ message, ...ids });
    }
    if (outcome.state === 'failed') {
      const attempts = counted(delivery.attempts, 'attempt');
      const message = `Gave up on ${recipient} after ${attempts}: ${outcome.error}`;
      this.logger.error({ message, ...ids });
    }
  }
}
