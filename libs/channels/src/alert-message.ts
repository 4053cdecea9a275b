/**
 * What every channel is given about an alert. It is stored as JSON with each delivery and sent
 * later, so its keys must not change.
 */
export interface AlertMessage {
  /** Only a pager is sent `acknowledge`. */
  kind: 'trigger' | 'acknowledge' | 'resolve';
  /** A UUID. It is PagerDuty's `dedup_key`, and it threads the emails. */
  alertId: string;
  /**
   * `error`: the check could not run. `archived`: the check was removed. `manual`: resolved by
   * hand.
   */
  status: 'fail' | 'error' | 'warning' | 'pass' | 'skipped' | 'archived' | 'manual';
  /** The alert's most severe status so far. */
  alertStatus?: 'fail' | 'error' | 'warning';
  severity?: 'critical' | 'high' | 'medium' | 'low';
  variables?: Record<string, string | number | boolean>;
  /** Who resolved it by hand. */
  by?: string;
  /** Why it is sent although the check's `only_if` could not be decided. */
  caveat?: string;
  checkId: string;
  checkName: string;
  /** Such as `warehouse.public.orders`. */
  dataSource: string;
  partition: string | null;
  /** Set for a stream's result, which has a window in place of a partition. */
  window?: { start: string | number; end: string | number | null };
  /** A full sentence from the engine, or an error's text. */
  detail: string;
  /** The segment that accounts for the failure, in a sentence. */
  explanation: string | null;
  /** Already formatted, such as "14,696". */
  value: string | null;
  /** Already formatted, such as "between 15,200 and 17,900". */
  expected: string | null;
  owner: string | null;
  /** The http(s) URL of the result. */
  link: string;
  /** Absent if no result caused the message, as when an alert is resolved by hand. */
  resultId?: string;
  runId?: string;
  runLink?: string;
  /** An ISO instant. */
  occurredAt: string;
}
