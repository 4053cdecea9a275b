import { SqlTextError } from '#libs/sql';
import { normalizeMoment, toInstant, wallClock } from '#libs/time';

export interface Moment {
  date: string;
  /** The time as it is written, without its offset: 2025-03-01 05:00:00.25. */
  wall: string;
  /** The same on the clocks of UTC. */
  utc: string;
}

/**
 * For engines that do not read ISO text as their own types. Text without an offset is on the clocks
 * of `zone`.
 */
export function readMoment(text: string, zone: string): Moment | null {
  const parts =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d)(\.\d+)?)?)?(Z|[-+]\d\d(?::?\d\d)?)?)?$/.exec(
      text.trim(),
    );
  if (!parts) {
    return null;
  }
  const [, date = '', hour = '00', minute = '00', second = '00', digits = '', offset = ''] = parts;
  const time = `${hour}:${minute}:${second}`;
  const instant = toInstant(`${date}T${time}${offset}`, zone);
  if (Number.isNaN(instant.getTime())) {
    return null;
  }
  const fraction = digits.slice(0, 7).replace(/\.?0*$/, '');
  return { date, wall: `${date} ${time}${fraction}`, utc: wallClock(instant, 'UTC') + fraction };
}

export function momentOf(text: string, zone: string): Moment {
  const moment = readMoment(text, zone) ?? readMoment(normalizeMoment(text) ?? '', zone);
  if (!moment) {
    throw new SqlTextError(`"${text}" is not a date or a time`);
  }
  return moment;
}
