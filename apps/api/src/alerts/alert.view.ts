import { z } from 'zod';
import { type Alert, type Delivery, DELIVERY_STATES, SEVERITIES } from '#libs/alerts';
import { channelLabel, DELIVERY_CHANNELS } from '#libs/channels';
import { id, instant } from '../http/fields.js';

export const ALERT_STATES = ['open', 'acknowledged', 'resolved'] as const;

export const deliverySchema = z
  .object({
    id,
    alert_id: id,
    check_id: id,
    kind: z.enum(['trigger', 'acknowledge', 'resolve']),
    message_id: id.nullable().describe('Shared by the deliveries that went out as one message.'),
    channel: z.enum(DELIVERY_CHANNELS),
    channel_label: z.string().describe("The channel's name for people."),
    target: z.string(),
    state: z
      .enum(DELIVERY_STATES)
      .describe('"failed" means that it was given up, and "muted" that a mute withdrew it.'),
    attempts: z.int(),
    last_error: z.string().nullable(),
    created_at: instant,
    next_attempt_at: instant.nullable(),
    ended_at: instant.nullable(),
  })
  .meta({ id: 'Delivery' });

export const alertSchema = z
  .object({
    id,
    check_id: id,
    check_name: z.string(),
    execution_id: id.describe('The latest result that kept it open.'),
    result_id: id.describe('The same.'),
    status: z.enum(ALERT_STATES),
    severity: z
      .enum(SEVERITIES)
      .describe(
        'high: it failed; medium: it could not run; critical: either, of a critical check; low: a warning.',
      ),
    description: z.string(),
    variables: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
    occurrences: z.int(),
    created_at: instant,
    last_seen_at: instant,
    acknowledged_at: instant.nullable(),
    acknowledged_by: z.string().nullable(),
    resolved_at: instant.nullable(),
    resolved_by: z.string().nullable().describe('Null where a result resolved it.'),
    notes: z.string().nullable(),
    muted_until: instant.nullable(),
    held_back: z.string().nullable().describe("Why the check's alert mode told no one."),
    deliveries: z.array(deliverySchema),
  })
  .meta({ id: 'Alert' });

export type DeliveryView = z.infer<typeof deliverySchema>;
export type AlertView = z.infer<typeof alertSchema>;

export function deliveryView(delivery: Delivery): DeliveryView {
  const { id, channel, target, state, attempts } = delivery;
  return {
    id,
    alert_id: delivery.alertId,
    check_id: delivery.checkId,
    kind: delivery.message.kind,
    message_id: delivery.messageId,
    channel,
    channel_label: channelLabel(channel),
    target,
    state,
    attempts,
    last_error: delivery.lastError,
    created_at: delivery.createdAt.toISOString(),
    next_attempt_at: delivery.nextAttemptAt?.toISOString() ?? null,
    ended_at: delivery.endedAt?.toISOString() ?? null,
  };
}

function stateOf(alert: Alert): AlertView['status'] {
  if (alert.resolvedAt) {
    return 'resolved';
  }
  return alert.acknowledgedAt ? 'acknowledged' : 'open';
}

/** `deliveries` may include those of other alerts, which are left out. */
export function alertView(
  alert: Alert,
  checkName: string,
  deliveries: readonly Delivery[],
): AlertView {
  return {
    id: alert.id,
    check_id: alert.checkId,
    check_name: checkName,
    execution_id: alert.resultId,
    result_id: alert.resultId,
    status: stateOf(alert),
    severity: alert.severity,
    description: alert.description,
    variables: JSON.parse(alert.alertKey) as AlertView['variables'],
    occurrences: alert.occurrences,
    created_at: alert.createdAt.toISOString(),
    last_seen_at: alert.lastSeenAt.toISOString(),
    acknowledged_at: alert.acknowledgedAt?.toISOString() ?? null,
    acknowledged_by: alert.acknowledgedBy,
    resolved_at: alert.resolvedAt?.toISOString() ?? null,
    resolved_by: alert.resolvedBy,
    notes: alert.notes,
    muted_until: alert.mutedUntil?.toISOString() ?? null,
    held_back: alert.heldBack,
    deliveries: deliveries.filter((delivery) => delivery.alertId === alert.id).map(deliveryView),
  };
}
