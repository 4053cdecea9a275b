import type { Result } from '../api/types';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** A double has no more significant digits than this. */
const MAX_DECIMALS = 15;

const grouped = new Intl.NumberFormat('en-US', { maximumFractionDigits: 20 });
const compact = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  maximumSignificantDigits: 4,
});

/**
 * Rounds for reading, but never onto or across a bound: 99.9998 must not show as 100 beside "below
 * 100".
 */
export function formatNumber(
  value: number | null | undefined,
  bounds?: Result['expected'],
): string {
  if (value === null || value === undefined) {
    return '–';
  }

  const limits = [0, bounds?.min ?? 0, bounds?.max ?? 0];
  for (let places = Math.abs(value) >= 1 ? 2 : 4; places <= MAX_DECIMALS; places += 1) {
    const rounded = Number(value.toFixed(places));
    if (limits.every((bound) => Math.sign(rounded - bound) === Math.sign(value - bound))) {
      return grouped.format(rounded);
    }
  }
  return String(value);
}

export function formatAxis(value: number): string {
  return Math.abs(value) >= 100_000
    ? compact.format(value)
    : grouped.format(Number(value.toPrecision(6)));
}

export function formatExpected(expected: Result['expected']): string {
  const [min, max] = [expected?.min, expected?.max].map((bound) =>
    typeof bound === 'number' ? formatNumber(bound) : null,
  );
  if (min && max) {
    return min === max ? min : `${min} to ${max}`;
  }
  if (min) {
    return `from ${min}`;
  }
  return max ? `up to ${max}` : '–';
}

/**
 * Rounds down, so that only a share of 1 shows as 100%. The epsilon absorbs floating-point error.
 */
export function formatShare(share: number | null): string {
  return share === null ? '–' : `${Math.floor(share * 1000 + 1e-9) / 10}%`;
}

export function counted(count: number, noun: string): string {
  return `${grouped.format(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Lists variables or parameters as "name = value". */
export function formatVariables(variables: Record<string, unknown>): string {
  return Object.entries(variables)
    .map(([name, value]) => `${name} = ${String(value)}`)
    .join(', ');
}

export function formatGroup(group: Result['group']): string {
  return Object.entries(group ?? {})
    .map(([column, value]) => `${column} = ${value === '' ? "''" : (value ?? 'NULL')}`)
    .join(', ');
}

/**
 * Names a result's partition or window, in UTC and without zero seconds. Null if it has neither.
 */
export function formatPartition({
  ds,
  window_start,
}: Pick<Result, 'ds' | 'window_start'>): string | null {
  const start = ds ?? window_start ?? null;
  if (typeof start !== 'string') {
    return start === null ? null : String(start);
  }
  return start.replace('T', ' ').replace(/(?:(?<=:\d\d):00)?(?:\.000)?Z$/, ' UTC');
}

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** Every day from `first` to `last`, both included. */
export function daysBetween(first: string, last: string): string[] {
  const start = Date.parse(first);
  const count = (Date.parse(last) - start) / DAY_MS + 1;
  return Array.from({ length: count }, (_, index) => dayOf(start + index * DAY_MS));
}

/** Turns `{ failed: 2, warned: 0, passed: 28 }` into "2 failed, 28 passed". */
export function formatCounts(counts: Record<string, number>): string {
  return Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([label, count]) => `${formatNumber(count)} ${label}`)
    .join(', ');
}

export function formatDay(time: number | string): string {
  return new Date(time).toLocaleDateString('en-US', {
    month: 'short',
    day: 'numeric',
    timeZone: 'UTC',
  });
}
