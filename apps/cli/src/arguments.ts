import type { Period } from '#libs/engine';
import { type Clock, normalizeMoment, SystemClock, toInstant } from '#libs/time';
import { UsageError } from './exit.js';
import type { PeriodOptions } from './options.js';

/** Validates the value of a flag that takes a date or time, and returns it in ISO spelling. */
export function parseMomentFlag(flag: string, written: string): string {
  const normalized = normalizeMoment(written);
  if (normalized === null) {
    throw new UsageError(`${flag}: "${written}" is not a date such as 2025-03-01, or an ISO time`);
  }
  return normalized;
}

export function nowOf({ now }: { now?: string }): Date {
  return now === undefined ? new Date() : toInstant(parseMomentFlag('--now', now), 'UTC');
}

/** The real clock, started at `--now` if that is given. */
export function clockOf(options: { now?: string }): Clock {
  return new SystemClock(options.now === undefined ? undefined : nowOf(options));
}

/** The partitions that `--ds`, or `--from` and `--to`, name. Null if none of them is given. */
export function periodOf({ ds, from, to }: PeriodOptions): Period | null {
  if (ds === undefined && from === undefined && to === undefined) {
    return null;
  }
  return requiredPeriodOf({ ds, from, to });
}

/** Like `periodOf`, for a command that cannot run without a period. */
export function requiredPeriodOf({ ds, from, to }: PeriodOptions): Period {
  if (ds !== undefined) {
    const partition = parseMomentFlag('--ds', ds);
    return { from: partition, to: partition };
  }
  if (from === undefined || to === undefined) {
    throw new UsageError('give both --from and --to, or one --ds');
  }
  return { from: parseMomentFlag('--from', from), to: parseMomentFlag('--to', to) };
}
