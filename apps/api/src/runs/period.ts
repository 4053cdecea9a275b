import type { Period } from '#libs/engine';
import { normalizeMoment, toInstant } from '#libs/time';
import { DAY_MS } from '../durations.js';
import { FieldError } from '../http/errors.js';
import type { Dispatch } from './run.schemas.js';

const MAX_DAYS_AHEAD = 31;

/**
 * The partitions that a request names with `ds`, or with `from` and `to`. Null if it names none.
 */
export function periodOf({
  ds,
  from = ds,
  to = ds,
}: Pick<Dispatch, 'ds' | 'from' | 'to'>): Period | null {
  const first = normalizeMoment(from ?? '');
  const last = normalizeMoment(to ?? '');
  return first && last ? { from: first, to: last } : null;
}

/**
 * Refuses a partition far ahead, which is most likely a mistyped year. It would pass on no rows,
 * resolve the check's alert, and remain the check's latest result.
 */
export function refuseFarFuture(period: Period | null, now: Date, field: string): void {
  const limit = now.getTime() + MAX_DAYS_AHEAD * DAY_MS;
  if (period && toInstant(period.to, 'UTC').getTime() > limit) {
    throw new FieldError(400, field, `${period.to} is more than ${MAX_DAYS_AHEAD} days ahead`);
  }
}
