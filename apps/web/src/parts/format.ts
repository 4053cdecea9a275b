import type { Result } from '../api/types';

export const DAY_MS = 86_400_000;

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
  const landmarks = [0, bounds?.min ?? 0, bounds?.max ?? 0];
  for (let places = Math.abs(value) >= 1 ? 2 : 4; places < 16; places += 1) {
    const rounded = Number(value.toFixed(places));
    if (landmarks.every((bound) => Math.sign(rounded - bound) === Math.sign(value - bound))) {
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
  return min ? `from ${min}` : max ? `up to ${max}` : '–';
}

/** Only a clean record shows as 100%. */
export function formatShare(share: number | null): string {
  return share === null ? '–' : `${Math.floor(share * 1000 + 1e-9) / 10}%`;
}

export function counted(count: number, noun: string): string {
  return `${grouped.format(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatGroup(group: Result['group']): string {
  return Object.entries(group ?? {})
    .map(([column, value]) => `${column} = ${value === '' ? "''" : (value ?? 'NULL')}`)
    .join(', ');
}

/** A partition or a window, which are named in UTC. */
export function formatPartition({
  ds,
  window_start,
}: Pick<Result, 'ds' | 'window_start'>): string | null {
  const start = ds ?? window_start ?? null;
  return typeof start === 'string'
    ? start.replace('T', ' ').replace(/(?:(?<=:\d\d):00)?(?:\.000)?Z$/, ' UTC')
    : start === null
      ? null
      : String(start);
}

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function formatDay(time: number | string): string {
  return new Date(time).toLocaleDateString('en-US', {
    month: 'short',
    day: 'numeric',
    timeZone: 'UTC',
  });
}
