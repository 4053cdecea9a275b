export type TimeUnit =
  'millisecond' | 'second' | 'minute' | 'hour' | 'day' | 'week' | 'month' | 'year';

export interface Duration {
  amount: number;
  unit: TimeUnit;
}

const DAY_MS = 86_400_000;

const UNITS: Record<TimeUnit, { ms: number; short: string[] }> = {
  millisecond: { ms: 1, short: ['ms'] },
  second: { ms: 1000, short: ['s', 'sec', 'secs'] },
  minute: { ms: 60_000, short: ['m', 'min', 'mins'] },
  hour: { ms: 3_600_000, short: ['h', 'hr', 'hrs'] },
  day: { ms: DAY_MS, short: ['d'] },
  week: { ms: 7 * DAY_MS, short: ['w'] },
  month: { ms: 30.4375 * DAY_MS, short: ['mo'] },
  year: { ms: 365.25 * DAY_MS, short: ['y'] },
};

/** Reads "90 days", "90d" or "1.5 hours"; null for anything else. */
export function parseDuration(text: string): Duration | null {
  const [, amount, word] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  if (word === undefined) {
    return null;
  }
  const units = Object.keys(UNITS) as TimeUnit[];
  const unit = units.find((name) => [name, `${name}s`, ...UNITS[name].short].includes(word));
  return unit ? { amount: Number(amount), unit } : null;
}

/** Months and years count at their average length. */
export function toMilliseconds({ amount, unit }: Duration): number {
  return Math.round(amount * UNITS[unit].ms);
}
