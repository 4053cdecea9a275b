import type { Status } from '../api/types';
import { formatNumber } from '../parts/format';

const WORDS: Record<Status, string> = {
  fail: 'failed',
  error: 'could not run',
  warning: 'warned',
  pass: 'passed',
  skipped: 'skipped',
};

/** "2 failed, 28 passed" */
export function summarise(results: readonly { status: Status }[]): string {
  const parts = Object.entries(WORDS).flatMap(([status, word]) => {
    const count = results.filter((result) => result.status === status).length;
    return count > 0 ? `${formatNumber(count)} ${word}` : [];
  });
  return parts.join(', ') || 'no results';
}

export function worstFirst<Judged extends { status: Status }>(
  results: readonly Judged[],
): Judged[] {
  const order = Object.keys(WORDS);
  return results.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
}
