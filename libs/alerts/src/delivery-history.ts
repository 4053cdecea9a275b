import { isPager } from '#libs/channels';
import type { Alert } from './alert.js';
import { isMoreSevere } from './alert-rules.js';
import type { Delivery, PastDelivery, Recipient } from './delivery.js';

function isSentOrPending({ state }: PastDelivery): boolean {
  return state === 'pending' || state === 'sent';
}

/**
 * A page that was given up, or muted between two attempts, may have arrived all the same. It counts
 * as arrived, since a page that nobody closes stays open.
 */
function mayHaveArrived(delivery: PastDelivery): boolean {
  return isSentOrPending(delivery) || (isPager(delivery.channel) && delivery.attempts > 0);
}

/** Answers who has been sent what about one check's alerts. */
export class DeliveryHistory {
  /** The oldest comes first. */
  private readonly deliveries: PastDelivery[];

  constructor(past: readonly PastDelivery[]) {
    this.deliveries = [...past];
  }

  add({ alertId, channel, target, state, attempts, message }: Delivery): void {
    const { kind, alertStatus = null } = message;
    this.deliveries.push({ alertId, channel, target, state, attempts, kind, alertStatus });
  }

  /** Whether the recipient has been sent the alert with its present status, or will be. */
  isUpToDate(alert: Alert, { channel, target }: Recipient): boolean {
    return this.deliveries.some(
      (past) =>
        past.alertId === alert.id &&
        past.channel === channel &&
        past.target === target &&
        past.kind === 'trigger' &&
        isSentOrPending(past) &&
        !isMoreSevere(alert.status, past.alertStatus ?? alert.status),
    );
  }

  /**
   * Lists the recipients that were sent the alert, and no message of this kind since. The check may
   * have stopped naming some of them.
   */
  awaiting(alert: Alert, kind: 'acknowledge' | 'resolve'): Recipient[] {
    const recipients = new Map<string, Recipient>();
    for (const past of this.deliveries.filter(({ alertId }) => alertId === alert.id)) {
      const { channel, target } = past;
      const key = `${channel} ${target}`;
      if (past.kind === 'trigger' && mayHaveArrived(past)) {
        recipients.set(key, { channel, target });
      }
      if (past.kind === kind && past.state !== 'muted') {
        recipients.delete(key);
      }
    }
    return [...recipients.values()];
  }
}
