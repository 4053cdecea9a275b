import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { type AccessScope, HOURLY_ROLLUP_HOURS, type ResultFilter } from '#libs/store';
import { checkFilterOf, relatedCheckFilterShape } from '../../checks/check-filter.js';
import { DAY_MS, HOUR_MS } from '../../durations.js';

export const MAX_DAYS = 3660;

const LAST_HOURS_OR_DAYS = /^(?:last_?)?(\d{1,4})_?(h|hours?|d|days?)$/;

/** How far back a time filter reaches. Its start is rounded down to a whole unit. */
interface Lookback {
  lengthMs: number;
  unitMs: number;
}

/** Returns null for `all`, which has no start, and for text that is not a time filter. */
function parseLookback(text: string): Lookback | null {
  if (text === 'today') {
    return { lengthMs: 0, unitMs: DAY_MS };
  }
  const match = LAST_HOURS_OR_DAYS.exec(text);
  if (!match) {
    return null;
  }

  const count = Number(match[1]);
  const isHours = match[2]?.startsWith('h');
  const unitMs = isHours ? HOUR_MS : DAY_MS;
  const maxCount = isHours ? HOURLY_ROLLUP_HOURS : MAX_DAYS;
  return count >= 1 && count <= maxCount ? { lengthMs: count * unitMs, unitMs } : null;
}

function startOf({ lengthMs, unitMs }: Lookback, now: Date): Date {
  return new Date(Math.floor((now.getTime() - lengthMs) / unitMs) * unitMs);
}

export const executionFilterShape = {
  time_filter: z
    .string()
    .refine((text) => text === 'all' || parseLookback(text) !== null, {
      error: `expected all, today, hours such as 24h (up to ${HOURLY_ROLLUP_HOURS}), or days such as 7d (up to ${MAX_DAYS})`,
    })
    .optional()
    .describe('all, today, 24h or 7d. It begins on a whole hour or, for days, at midnight in UTC.'),
  status_filter: z.enum([...STATUSES, 'all']).optional(),
};

/** The filters of routes that cover the executions of many checks. */
export const spaceWideShape = { ...relatedCheckFilterShape, ...executionFilterShape };

export type ExecutionQuery = z.infer<z.ZodObject<typeof spaceWideShape>>;

export function executionFilterOf(
  scope: AccessScope,
  query: ExecutionQuery,
  now: Date,
): ResultFilter {
  const lookback = parseLookback(query.time_filter ?? 'all');
  return {
    ...checkFilterOf(scope, query),
    status: query.status_filter === 'all' ? undefined : query.status_filter,
    since: lookback ? startOf(lookback, now) : undefined,
  };
}

/** The first of the last `days` days, today being the last. */
export function firstOfDays(days: number, now: Date): string {
  return new Date(now.getTime() - (days - 1) * DAY_MS).toISOString().slice(0, 10);
}
