import { randomUUID } from 'node:crypto';
import { isGraver } from '#libs/alerts';
import type { AlertMessage } from '#libs/channels';
import type { Alert, Channel, Delivery, PastDelivery } from '#libs/store';

export type Recipient = Pick<Delivery, 'channel' | 'target'>;

/** A page stands alone, so that it is never late, and closes with its own check and no other. */
const GROUPED_CHANNELS: readonly Channel[] = ['slack', 'email', 'webhook'];

const arrives = ({ state }: PastDelivery): boolean => state === 'pending' || state === 'sent';

/** A page that was given up, or muted between two tries, may have arrived all the same. */
const mayHaveArrived = (delivery: PastDelivery): boolean =>
  arrives(delivery) || (delivery.channel === 'pagerduty' && delivery.attempts > 0);

/** Who has heard what of a check's alerts, and the deliveries that are added to that. */
export class Outbox {
  readonly added: Delivery[] = [];
  private readonly history: PastDelivery[];

  constructor(
    past: readonly PastDelivery[],
    private readonly now: Date,
  ) {
    this.history = [...past];
  }

  /** Whether the recipient knows of the alert as grave as it now is. */
  hasHeard(alert: Alert, { channel, target }: Recipient): boolean {
    return this.history.some(
      (past) =>
        past.alertId === alert.id &&
        past.channel === channel &&
        past.target === target &&
        past.kind === 'trigger' &&
        arrives(past) &&
        !isGraver(alert.status, past.alertStatus ?? alert.status),
    );
  }

  /**
   * Those who were told of the alert, whatever the check lists now, and have not been sent a `kind`
   * since.
   */
  owed(alert: Alert, kind: 'acknowledge' | 'resolve'): Recipient[] {
    const owed = new Map<string, Recipient>();
    for (const past of this.history.filter(({ alertId }) => alertId === alert.id)) {
      const key = `${past.channel} ${past.target}`;
      if (past.kind === 'trigger' && mayHaveArrived(past)) {
        owed.set(key, past);
      }
      if (past.kind === kind && past.state !== 'muted') {
        owed.delete(key);
      }
    }
    return [...owed.values()];
  }

  /** Deliveries with one `groupKey`, destination and kind go out as one message. */
  send(recipients: readonly Recipient[], message: AlertMessage, groupKey: string | null): void {
    const { alertId, checkId, kind, alertStatus = null } = message;
    for (const { channel, target } of recipients) {
      const untried = { alertId, channel, target, state: 'pending', attempts: 0 } as const;
      this.history.push({ ...untried, kind, alertStatus });
      this.added.push({
        ...untried,
        id: randomUUID(),
        checkId,
        message,
        groupKey: GROUPED_CHANNELS.includes(channel) ? groupKey : null,
        messageId: null,
        lastError: null,
        createdAt: this.now,
        nextAttemptAt: this.now,
        endedAt: null,
      });
    }
  }
}
