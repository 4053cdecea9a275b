import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { CONFIG, observe, Repeater } from '#libs/service';
import { type Attempt, type Delivery, DeliveryQueue } from '#libs/store';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';
import { Sender, type SendOutcome } from './sender.js';

const SWEEP_MS = 500;
const LONGEST_DELAY_MS = 15 * 60_000;
/** Time to record an attempt after its own timeout, before another notifier may take it over. */
const LEASE_MARGIN_MS = 10_000;

/** Sends each message, and tries it again on its own schedule. */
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

  async deliver(id: string): Promise<void> {
    const { timeoutMs, groupWaitMs } = this.config.notifiers;
    const limits = { leaseMs: timeoutMs + LEASE_MARGIN_MS, groupWaitMs };
    const claimed = await this.deliveries.claim(id, this.clock.now(), limits);
    const [delivery] = claimed;
    if (!delivery) {
      return;
    }
    const messages = claimed.map(({ message }) => message);
    const attempt = this.judge(delivery, await this.sender.send(delivery, messages));
    await this.deliveries.record(claimed, attempt, this.clock.now());
    observe.deliveryAttempted(delivery.channel, attempt.state, messages);

    const where = `${delivery.channel} ${delivery.target}`;
    const ids = { run_id: delivery.message.runId, alert_id: delivery.alertId };
    if (attempt.state === 'pending') {
      this.logger.warn({
        message: `Could not reach ${where}, and will try again: ${attempt.error}`,
        ...ids,
      });
    }
    if (attempt.state === 'failed') {
      const tries = counted(delivery.attempts, 'attempt');
      this.logger.error({
        message: `Gave up on ${where} after ${tries}: ${attempt.error}`,
        ...ids,
      });
      for (const message of messages) {
        this.sender.log(message);
      }
    }
  }

  private judge({ attempts }: Delivery, outcome: SendOutcome): Attempt {
    if (outcome.isSent) {
      return { state: 'sent' };
    }
    const { error, retryable, retryAfterMs } = outcome;
    const { attempts: mostAttempts, firstDelayMs } = this.config.notifiers;
    if (!retryable || attempts >= mostAttempts) {
      return { state: 'failed', error };
    }
    const delayMs = Math.min(
      Math.max(firstDelayMs * 2 ** (attempts - 1), retryAfterMs),
      Math.max(LONGEST_DELAY_MS, firstDelayMs),
    );
    return { state: 'pending', error, nextAttemptAt: new Date(+this.clock.now() + delayMs) };
  }
}
