import { type Result, type Status, STATUSES } from './result.js';

/** Counts of results by status. */
export interface Summary extends Record<Status, number> {
  total: number;
  /** `client_error` and `internal_error` add up to `error`. */
  client_error: number;
  internal_error: number;
}

/** Counts one more result in `summary`. */
export function tally(
  summary: Summary,
  { status, reason }: Pick<Result, 'status' | 'reason'>,
): void {
  summary.total += 1;
  summary[status] += 1;
  if (reason === 'client_error' || reason === 'internal_error') {
    summary[reason] += 1;
  }
}

export function summarize(results: readonly Pick<Result, 'status' | 'reason'>[]): Summary {
  const summary = {
    total: 0,
    pass: 0,
    warning: 0,
    fail: 0,
    error: 0,
    skipped: 0,
    client_error: 0,
    internal_error: 0,
  };
  for (const result of results) {
    tally(summary, result);
  }
  return summary;
}

/**
 * The worst of the statuses, or null if there are none. `skipped` is worse than `pass`, because a
 * check without a verdict has not passed.
 */
export function worstStatus(statuses: readonly Status[]): Status | null {
  return STATUSES.findLast((status) => statuses.includes(status)) ?? null;
}
