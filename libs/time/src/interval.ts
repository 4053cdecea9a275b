import { parseDuration, type TimeUnit, toMilliseconds } from './duration.js';

const MONTH_SECONDS = 30 * 86_400;
const MONTHS_IN: Partial<Record<TimeUnit, number>> = { month: 1, year: 12 };

const CLOCK = /^([-+]?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?(?: ?([ap]m))?$/i;
const ISO_DURATION =
  /^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/i;
const ISO_UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'];

/** Reads 08:30, 8:30:15.5 pm or -100:00:00 as seconds; null for anything else. */
export function parseClock(text: string): number | null {
  const [, sign, hours, minutes, seconds = '0', meridiem] = CLOCK.exec(text.trim()) ?? [];
  if (hours === undefined || (meridiem && Number(hours) > 12)) {
    return null;
  }
  let hour = Number(hours);
  if (meridiem) {
    hour = (hour % 12) + (meridiem.toLowerCase() === 'pm' ? 12 : 0);
  }
  const size = hour * 3600 + Number(minutes) * 60 + Number(seconds);
  return roundSeconds(sign === '-' ? -size : size);
}

/**
 * Rounds away the stray digits that adding doubles leaves. From a million seconds on, it rounds to
 * the microsecond.
 */
function roundSeconds(seconds: number): number {
  return Number(seconds.toFixed(Math.abs(seconds) < 1e6 ? 9 : 6));
}

/** The seconds in one part of an interval, such as "-2 days" or "04:30:00". */
function secondsIn(part: string): number | null {
  if (part.includes(':')) {
    return parseClock(part);
  }
  const duration = parseDuration(part.replace(/^[-+]/, '').replace(/mons?$/i, 'months'));
  if (!duration) {
    return null;
  }
  const months = MONTHS_IN[duration.unit];
  const unitSeconds = months
    ? months * MONTH_SECONDS
    : toMilliseconds({ amount: 1, unit: duration.unit }) / 1000;
  return (part.startsWith('-') ? -1 : 1) * duration.amount * unitSeconds;
}

/** Splits an interval into parts that `secondsIn` reads. */
function splitInterval(text: string): string[] {
  const iso = ISO_DURATION.exec(text);
  if (!iso) {
    return text.split(/(?<=[a-z]),? *(?=[-+\d])/i);
  }
  const parts: string[] = [];
  for (const [index, unit] of ISO_UNITS.entries()) {
    const amount = iso[index + 1];
    if (amount) {
      parts.push(`${amount} ${unit}`);
    }
  }
  return parts;
}

/**
 * Reads an SQL interval, such as "1 day 02:00:00", "90 minutes" or PT1H, as seconds; null for
 * anything else. A month has 30 days and a year 12 months, which is how engines compare intervals.
 */
export function parseInterval(text: string): number | null {
  const seconds = splitInterval(text.trim()).map(secondsIn);
  if (seconds.length === 0 || !seconds.every((part) => part !== null)) {
    return null;
  }
  return roundSeconds(seconds.reduce((sum, part) => sum + part, 0));
}
