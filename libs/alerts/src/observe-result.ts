import { calendarOf, type Check } from '#libs/model';
import type { Observation } from './alert-rules.js';
import type { StoredResult } from './snapshot.js';

/**
 * Whether the result is a pass on a partition that has not begun. Such a partition has no bad rows,
 * so the pass proves nothing, unless the table is filled ahead or the value was pushed.
 */
export function isPrematurePass(check: Check, stored: StoredResult): boolean {
  const { status, ds, rows_tested } = stored.result;
  if (status !== 'pass' || ds === null || stored.pushedBy || (rows_tested ?? 0) > 0) {
    return false;
  }
  const calendar = calendarOf(check);
  return calendar !== null && calendar.partitionOf(ds) > calendar.containing(stored.measuredAt);
}

/**
 * Gives a result as the alert rules see it. A partition in the future counts as the present one, so
 * that an alert for a mistyped year does not stay open until that year.
 */
export function observationOf(check: Check, { result, measuredAt }: StoredResult): Observation {
  const { status, ds } = result;
  const calendar = calendarOf(check);
  if (!calendar || ds === null) {
    return { status, partitionStart: null, measuredAt };
  }
  const partition = Math.min(calendar.partitionOf(ds), calendar.containing(measuredAt));
  return { status, partitionStart: calendar.start(partition), measuredAt };
}
