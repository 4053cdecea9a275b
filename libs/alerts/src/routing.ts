import { type ChannelSettings, findChannel, isPager, LOG_CHANNEL } from '#libs/channels';
import type { Destination } from '#libs/model';
import type { Alert } from './alert.js';
import type { Recipient } from './delivery.js';
import type { DeliveryHistory } from './delivery-history.js';
import { isMuted, passesMute } from './muting.js';

/**
 * Gives the recipients of a check's alerts. The log takes the place of destinations whose channel
 * is not set up, and gets the alerts of a check that has no destination.
 */
export function recipientsOf(
  destinations: readonly Destination[],
  configured: ChannelSettings,
): Recipient[] {
  const recipients: Recipient[] = [];
  for (const destination of destinations) {
    const channel = findChannel(destination.channel);
    if (channel && configured.has(channel.name)) {
      recipients.push({ channel: channel.name, target: destination.target });
    }
  }
  if (recipients.length === 0 || recipients.length < destinations.length) {
    recipients.push({ channel: LOG_CHANNEL, target: '' });
  }
  return recipients;
}

/**
 * Chooses who is sent an open alert. Without `shouldRepeat`, it skips those who already have this
 * status. That leaves new recipients, those whose delivery was given up or muted, and those who
 * were sent a milder status.
 */
export function triggerRecipients(
  alert: Alert,
  history: DeliveryHistory,
  options: { recipients: readonly Recipient[]; shouldRepeat: boolean; now: Date },
): Recipient[] {
  const { recipients, shouldRepeat, now } = options;
  if (isMuted(alert, now) || alert.heldBack !== null) {
    return [];
  }
  return recipients.filter((recipient) => shouldRepeat || !history.isUpToDate(alert, recipient));
}

/** A resolve goes to those who were sent the alert. During a mute, all but the pagers must wait. */
export function resolveRecipients(alert: Alert, history: DeliveryHistory, now: Date): Recipient[] {
  return history
    .awaiting(alert, 'resolve')
    .filter(({ channel }) => !isMuted(alert, now) || passesMute(channel, 'resolve'));
}

/** An acknowledgement goes only to the pagers that were sent the alert. */
export function acknowledgeRecipients(alert: Alert, history: DeliveryHistory): Recipient[] {
  return history.awaiting(alert, 'acknowledge').filter(({ channel }) => isPager(channel));
}
