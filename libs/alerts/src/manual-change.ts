import type { Alert } from './alert.js';

/** What a person asks for. Whatever is absent stays as it is. */
export interface ManualChange {
  /** `open` withdraws an acknowledgement. */
  status?: 'open' | 'acknowledged' | 'resolved';
  notes?: string | null;
  /** Null lifts a mute. See `planMute`. */
  mutedUntil?: Date | null;
}

export interface ManualChangePlan {
  /** The fields to set on the alert. A mute is planned apart, since it affects other alerts too. */
  fields: Partial<Alert>;
  /** Whether the change may cause a message, so that the notifier must look at the alert. */
  needsNotice: boolean;
}

function statusFields(
  alert: Alert,
  status: ManualChange['status'],
  author: string,
  now: Date,
): Partial<Alert> {
  if (alert.resolvedAt) {
    return {};
  }
  if (status === 'resolved') {
    return { resolvedAt: now, resolvedBy: author };
  }
  if (status === 'acknowledged' && !alert.acknowledgedAt) {
    return { acknowledgedAt: now, acknowledgedBy: author };
  }
  return status === 'open' ? { acknowledgedAt: null, acknowledgedBy: null } : {};
}

/**
 * Decides what a change by hand does to an alert. A resolved alert can be given notes or muted, but
 * a request to open or acknowledge it is refused as a whole.
 */
export function planManualChange(
  alert: Alert,
  { status, notes, mutedUntil }: ManualChange,
  author: string,
  now: Date,
): ManualChangePlan | 'already resolved' {
  if (alert.resolvedAt && (status === 'open' || status === 'acknowledged')) {
    return 'already resolved';
  }

  const fields = statusFields(alert, status, author, now);
  if (notes !== undefined) {
    fields.notes = notes;
  }
  const hasNewStatus = Boolean(fields.resolvedAt ?? fields.acknowledgedAt);
  return { fields, needsNotice: hasNewStatus || mutedUntil !== undefined };
}
