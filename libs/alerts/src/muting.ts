import { type AlertMessage, type DeliveryChannel, isPager } from '#libs/channels';
import type { Alert } from './alert.js';

/** What a mute needs to know of a delivery that has yet to get through. */
export interface PendingDelivery {
  id: string;
  alertId: string;
  channel: DeliveryChannel;
  kind: AlertMessage['kind'];
}

/** The alerts and deliveries of a check that a mute may affect. */
export interface MuteCandidates {
  /** The alerts that are open, await the end of a mute, or have a pending delivery. */
  alerts: readonly Pick<Alert, 'id' | 'alertKey'>[];
  deliveries: readonly PendingDelivery[];
}

export interface MutePlan {
  /** The alerts whose `mutedUntil` is set. */
  alertIds: string[];
  /**
   * Whether they are marked `awaitsUnmute`. A mark is never removed here: the notifier does that.
   */
  isMuting: boolean;
  /** The deliveries that become `muted`. */
  withdrawnDeliveryIds: string[];
}

export function isMuted({ mutedUntil }: Pick<Alert, 'mutedUntil'>, now: Date): boolean {
  return mutedUntil !== null && mutedUntil > now;
}

/** A mute lets a pager be sent an acknowledge or a resolve, since those make it quieter. */
export function passesMute(channel: DeliveryChannel, kind: AlertMessage['kind']): boolean {
  return isPager(channel) && kind !== 'trigger';
}

/** A new alert takes over the mute of an earlier one with the same variables. */
export function inheritedMute(
  earlier: readonly Alert[],
  alertKey: string,
  now: Date,
): Pick<Alert, 'mutedUntil' | 'awaitsUnmute'> {
  const muted = earlier.find((alert) => alert.alertKey === alertKey && isMuted(alert, now));
  return { mutedUntil: muted?.mutedUntil ?? null, awaitsUnmute: muted !== undefined };
}

/**
 * Decides what muting `alert` until a time does; a time of null lifts the mute. A mute holds for a
 * check and its variables, so it is set on each of their alerts that may still cause a message.
 * When it ends, `decideAlerts` sends again whatever was withdrawn and is still news.
 */
export function planMute(
  alert: Pick<Alert, 'id' | 'alertKey'>,
  mutedUntil: Date | null,
  candidates: MuteCandidates,
  now: Date,
): MutePlan {
  const siblings = candidates.alerts.filter(({ alertKey }) => alertKey === alert.alertKey);
  const alertIds = new Set([alert.id, ...siblings.map(({ id }) => id)]);
  const isMuting = isMuted({ mutedUntil }, now);
  const withdrawn = candidates.deliveries.filter(
    ({ alertId, channel, kind }) => isMuting && alertIds.has(alertId) && !passesMute(channel, kind),
  );
  return { alertIds: [...alertIds], isMuting, withdrawnDeliveryIds: withdrawn.map(({ id }) => id) };
}
