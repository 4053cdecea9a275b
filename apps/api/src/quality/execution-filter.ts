import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { HOURS_TALLIED, type ResultFilter, type Scope } from '#libs/store';
import { checkFilterOf, ofChecksShape } from './check-filter.js';

const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const MOST_DAYS = 3660;

const WINDOW = /^(?:last_?)?(\d{1,4})_?(h|hours?|d|days?)$/;

/** In milliseconds, with the unit that its start is rounded down to. Null for all time. */
function windowOf(written: string): { length: number; unit: number } | null | undefined {
  if (written === 'all' || written === 'today') {
    return written === 'all' ? null : { length: 0, unit: DAY_MS };
  }
  const [, count, name] = WINDOW.exec(written) ?? [];
  const unit = name?.startsWith('h') ? HOUR_MS : DAY_MS;
  const isKnown =
    Number(count) >= 1 && Number(count) <= (unit === HOUR_MS ? HOURS_TALLIED : MOST_DAYS);
  return isKnown ? { length: Number(count) * unit, unit } : undefined;
}

export const executionFilterShape = {
  time_filter: z
    .string()
    .refine((written) => windowOf(written) !== undefined, {
      error: `expected all, today, hours such as 24h (up to ${HOURS_TALLIED}), or days such as 7d (up to ${MOST_DAYS})`,
    })
    .optional()
    .describe('all, today, 24h or 7d. It begins on a whole hour or, for days, at midnight in UTC.'),
  status_filter: z.enum([...STATUSES, 'all']).optional(),
};

export const spaceWideShape = { ...ofChecksShape, ...executionFilterShape };

export type ExecutionQuery = z.infer<z.ZodObject<typeof spaceWideShape>>;

export function executionFilterOf(scope: Scope, query: ExecutionQuery, now: Date): ResultFilter {
  const window = windowOf(query.time_filter ?? 'all');
  return {
    ...checkFilterOf(scope, query),
    status: query.status_filter === 'all' ? undefined : query.status_filter,
    since: window
      ? new Date(Math.floor((+now - window.length) / window.unit) * window.unit)
      : undefined,
  };
}

/** The first of the last `days` days, today being the last. */
export function firstOfDays(days: number, now: Date): string {
  return new Date(+now - (days - 1) * DAY_MS).toISOString().slice(0, 10);
}
