import { DateTime, IANAZone } from 'luxon';

const ISO_MOMENT = /^\d{4}-\d\d-\d\d(T\d\d(:\d\d(:\d\d(\.\d+)?)?)?(Z|[+-]\d\d(:?\d\d)?)?)?$/;

/**
 * Luxon's options for a time zone. Naming the locale spares Luxon a slow look-up of the system's.
 */
export const inZone = (zone: string): { zone: string; locale: string } => ({
  zone,
  locale: 'en-US',
});

/**
 * Caches the valid names, because asking the system is slow and every check of a file may name its
 * zone.
 */
const knownZones = new Set(['UTC']);

export function isTimeZone(name: string): boolean {
  // Offsets are refused: PostgreSQL reads "+02:00" with the opposite sign.
  if (!knownZones.has(name) && /^[A-Za-z]/.test(name) && IANAZone.isValidZone(name)) {
    knownZones.add(name);
  }
  return knownZones.has(name);
}

/**
 * Rewrites a pasted ISO date or time in the standard spelling. Returns null if the text is neither.
 */
export function normalizeAnyMoment(text: string): string | null {
  const iso = text
    .trim()
    .toUpperCase()
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replace(' ', 'T');
  return ISO_MOMENT.test(iso) && iso >= '0001' && DateTime.fromISO(iso, inZone('UTC')).isValid
    ? iso
    : null;
}

/**
 * Like `normalizeAnyMoment`, but only for the years 1000 to 9998, so that a calendar can step to
 * the partitions around it.
 */
export function normalizeMoment(text: string): string | null {
  const iso = normalizeAnyMoment(text);
  return iso !== null && iso >= '1000' && iso < '9999' ? iso : null;
}

export function isDateOnly(moment: string): boolean {
  return !moment.includes('T');
}

/**
 * Converts an ISO date or time to an instant. One without an offset is read in the time zone
 * `zone`.
 */
export function toInstant(moment: string, zone: string): Date {
  return DateTime.fromISO(moment, inZone(zone)).toJSDate();
}

/** What the clocks of `zone` show at `instant`, as "2025-03-01 14:30:00". */
export function wallClock(instant: Date, zone: string): string {
  const local = DateTime.fromJSDate(instant, inZone(zone));
  return (local.toISO({ includeOffset: false }) ?? '').slice(0, 19).replace('T', ' ');
}
