import { DateTime } from 'luxon';
import { inZone } from './moment.js';

/** Engines mark a year before Christ after the date or after the time. */
const WRITTEN = /^(\d{4,6})-(\d\d)-(\d\d)(?: \(BC\))?(?: (\d\d):(\d\d):(\d\d)(\.\d+)?)?/;

/**
 * Reads a date or a timestamp as an engine writes it, on the clocks of `zone`. It gives whole
 * seconds since 1970 and the fraction's digits apart, since a double cannot hold both. The seconds
 * are NaN for any other text.
 */
export function readEngineMoment(
  text: string,
  zone: string,
): { seconds: number; fraction: string } {
  if (/^-?infinity/.test(text)) {
    return { seconds: text.startsWith('-') ? -Infinity : Infinity, fraction: '0' };
  }
  const parts = WRITTEN.exec(text);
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
