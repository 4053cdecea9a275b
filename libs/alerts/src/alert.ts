import type { AlertStatus } from './alert-rules.js';

export const SEVERITIES = ['critical', 'high', 'medium', 'low'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** One spell of bad results of a check, from the first of them until it is resolved. */
export interface Alert {
  id: string;
  checkId: string;
  /** The JSON of the variables that the check ran with. Each key has at most one open alert. */
  alertKey: string;
  /** The most severe status so far. */
  status: AlertStatus;
  severity: Severity;
  /** The latest bad result. */
  resultId: string;
  /** That result's message. */
  description: string;
  /** The start of the latest partition with bad data. A pass on an earlier one is no recovery. */
  partitionStart: Date | null;
  /** How many bad results it has had. */
  occurrences: number;
  /** Whether all of its bad results were advisory. Only then can an advisory result resolve it. */
  isAdvisory: boolean;
  createdAt: Date;
  lastSeenAt: Date;

  acknowledgedAt: Date | null;
  acknowledgedBy: string | null;
  notes: string | null;

  resolvedAt: Date | null;
  /** Null unless it was resolved by hand. */
  resolvedBy: string | null;
  /** Null if it was resolved by hand, or by its check's removal. */
  resolvingResultId: string | null;

  mutedUntil: Date | null;
  /** Whether the notifier must look at it again when its mute ends. */
  awaitsUnmute: boolean;

  /** Why the check's `only_if` kept its latest bad result from being sent. */
  heldBack: string | null;
  /** Why its latest bad result is sent although the check's `only_if` could not be decided. */
  caveat: string | null;
}

export function severityOf(status: AlertStatus, isCritical = false): Severity {
  if (status === 'warning') {
    return 'low';
  }
  if (isCritical) {
    return 'critical';
  }
  return status === 'fail' ? 'high' : 'medium';
}
