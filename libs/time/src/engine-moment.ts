import { DateTime } from 'luxon';
import { inZone } from './moment.js';

/** Engines mark a year before Christ after the date or after the time. */
const ENGINE_TIMESTAMP = /^(\d{4,6})-(\d\d)-(\d\d)(?: \(BC\))?(?: (\d\d):(\d\d):(\d\d)(\.\d+)?)?/;

/**
 * Reads a date or a timestamp as a warehouse writes it, in the time zone `zone`. It returns the
 * whole seconds since 1970 and the fraction separately, because a double cannot hold both. The
 * seconds are NaN for any other text.
 */
export function readEngineMoment(
  text: string,
  zone: string,
): { seconds: number; fraction: string } {
  if (/^-?infinity/.test(text)) {
    return { seconds: text.startsWith('-') ? -Infinity : Infinity, fraction: '0' };
  }
  const parts = ENGINE_TIMESTAMP.exec(text);
  if (!parts) {
    return { seconds: NaN, fraction: '0' };
  }

  const [year = 0, month, day, hour, minute, second] = parts
    .slice(1, 7)
    .map((part) => Number(part ?? 0));
  const fields = { year: text.includes('BC') ? 1 - year : year, month, day, hour, minute, second };
  return {
    seconds: DateTime.fromObject(fields, inZone(zone)).toSeconds(),
    fraction: `0${parts[7] ?? ''}`,
  };
}
