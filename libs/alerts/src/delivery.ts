import type { AlertMessage, DeliveryChannel } from '#libs/channels';
import type { AlertStatus } from './alert-rules.js';

/**
 * A `failed` delivery was given up. A `muted` one was withdrawn by a mute before it got through.
 */
export const DELIVERY_STATES = ['pending', 'sent', 'failed', 'muted'] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

/** A destination that can be sent to, or the log. */
export interface Recipient {
  channel: DeliveryChannel;
  target: string;
}

/** One message about one alert to one recipient, and how far it has got. */
export interface Delivery extends Recipient {
  id: string;
  alertId: string;
  checkId: string;
  message: AlertMessage;
  /**
   * The run or tick whose other deliveries it waits for; null if it goes alone. Deliveries with the
   * same key, recipient and kind go out as one message.
   */
  groupKey: string | null;
  /** Shared by the deliveries that go out as one message. The first attempt sets it. */
  messageId: string | null;
  state: DeliveryState;
  attempts: number;
  lastError: string | null;
  createdAt: Date;
  nextAttemptAt: Date | null;
  endedAt: Date | null;
}

/** What the rules need to know of an earlier delivery. */
export interface PastDelivery extends Recipient, Pick<Delivery, 'alertId' | 'state' | 'attempts'> {
  kind: AlertMessage['kind'];
  /** The alert's status when the delivery was made; null if its stored message has none. */
  alertStatus: AlertStatus | null;
}
