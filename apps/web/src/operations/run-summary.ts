import type { Status } from '../api/types';
import { formatCounts } from '../parts/format';

/** From the worst status to the best. */
const OUTCOMES: Record<Status, string> = {
  fail: 'failed',
  error: 'could not run',
  warning: 'warned',
  pass: 'passed',
  skipped: 'skipped',
};

/** Counts results by status, as in "2 failed, 28 passed". */
export function summarise(results: readonly { status: Status }[]): string {
  const counts: Record<string, number> = {};
  for (const [status, outcome] of Object.entries(OUTCOMES)) {
    counts[outcome] = results.filter((result) => result.status === status).length;
  }
  return formatCounts(counts) || 'no results';
}

export function worstFirst<Judged extends { status: Status }>(
  results: readonly Judged[],
): Judged[] {
  const order = Object.keys(OUTCOMES);
  return results.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
}
