import { SqlTextError } from '#libs/sql';
import { normalizeMoment, toInstant, wallClock } from '#libs/time';

/** A time in the forms that literals need, for engines that do not read ISO text themselves. */
export interface ParsedTime {
  date: string;
  /** The time as it is written, without its offset: 2025-03-01 05:00:00.25. */
  local: string;
  /** The same instant in UTC, in the same form. */
  utc: string;
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d)(\.\d+)?)?)?(Z|[-+]\d\d(?::?\d\d)?)?)?$/;

/** A point and the six digits of microseconds. */
const FRACTION_LENGTH = 7;

/** Parses an ISO date or time, or gives null. Text without an offset is local time in `zone`. */
export function parseIsoTime(text: string, zone: string): ParsedTime | null {
  const parts = ISO_TIME.exec(text.trim());
  if (!parts) {
    return null;
  }

  const [, date = '', hour = '00', minute = '00', second = '00', digits = '', offset = ''] = parts;
  const time = `${hour}:${minute}:${second}`;
  const instant = toInstant(`${date}T${time}${offset}`, zone);
  if (Number.isNaN(instant.getTime())) {
    return null;
  }

  const fraction = digits.slice(0, FRACTION_LENGTH).replace(/\.?0*$/, '');
  return { date, local: `${date} ${time}${fraction}`, utc: wallClock(instant, 'UTC') + fraction };
}

/** Like `parseIsoTime`, but it also takes looser spellings, and throws if the text is no time. */
export function parseTime(text: string, zone: string): ParsedTime {
  const time = parseIsoTime(text, zone) ?? parseIsoTime(normalizeMoment(text) ?? '', zone);
  if (!time) {
    throw new SqlTextError(`"${text}" is not a date or a time`);
  }
  return time;
}
