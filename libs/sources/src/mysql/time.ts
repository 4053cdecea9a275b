import type { TimeSql } from '#libs/sql';
import { parseTime } from '../sql/time-text.js';
import { text } from './quoting.js';

const EPOCH = "TIMESTAMP '1970-01-01 00:00:00'";

/** The name of a zone for the server, which knows UTC by name only from its time zone tables. */
export const zoneName = (zone: string): string => text(zone === 'UTC' ? '+00:00' : zone);

const convert = (time: string, from: string, to: string): string =>
  from === to ? time : `CONVERT_TZ(${time}, ${zoneName(from)}, ${zoneName(to)})`;

/**
 * A TIMESTAMP column as a time in UTC. The column reads as the session's local time, which is
 * ambiguous for an hour when clocks go back, so this goes through its Unix time.
 */
export function instantIn(column: string, zone: string): string {
  return zone === 'UTC'
    ? column
    : `TIMESTAMPADD(MICROSECOND, UNIX_TIMESTAMP(${column}) * 1000000, ${EPOCH})`;
}

/** The server's own cast drops an offset, so the offset is cut out and subtracted. */
function textToInstant(value: string, zone: string): string {
  const local = `REGEXP_SUBSTR(${value}, '[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+)?')`;
  const suffix = `SUBSTRING(TRIM(${value}), CHAR_LENGTH(${local}) + 1)`;
  const hhmm = `CAST(RPAD(REPLACE(REPLACE(${suffix}, 'Z', '+'), ':', ''), 5, '0') AS SIGNED)`;
  const shifted = `CAST(${local} AS DATETIME(6)) - INTERVAL (${hhmm} DIV 100 * 60 + ${hhmm} MOD 100) MINUTE`;
  const plain = convert(`CAST(TRIM(${value}) AS DATETIME(6))`, zone, 'UTC');
  return `CASE WHEN ${value} REGEXP ':[0-9.]+(Z|[-+][0-9:]+) *$' THEN ${shifted} ELSE ${plain} END`;
}

const epochSeconds = (time: string): string =>
  `(TIMESTAMPDIFF(MICROSECOND, ${EPOCH}, ${time}) * 0.000001)`;

/** An instant is a DATETIME on the clocks of UTC. `zone` is the source's, and the session's. */
export function timeSql(zone: string): TimeSql {
  return {
    dateLiteral: (date) => `DATE ${text(date)}`,
    timestampLiteral: (timestamp) => `TIMESTAMP ${text(timestamp)}`,
    instantLiteral: (iso) => `TIMESTAMP ${text(parseTime(iso, zone).utc)}`,
    textToInstant: (value) => textToInstant(value, zone),
    dateToInstant: (date) => convert(`CAST(${date} AS DATETIME)`, zone, 'UTC'),
    timestampToInstant: (timestamp, from) => convert(timestamp, from, 'UTC'),
    instantToTimestamp: (instant, to) => convert(instant, 'UTC', to),
    instantToDate: (instant, to) => `CAST(${convert(instant, 'UTC', to)} AS DATE)`,
    timestampToText: (timestamp) =>
      `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM CAST(CAST(${timestamp} AS DATETIME(6)) AS CHAR)))`,
    epochSeconds,
    dateSeconds: epochSeconds,
    startOf: (unit, date) =>
      `(${date} - INTERVAL ${unit === 'week' ? `WEEKDAY(${date})` : `(DAYOFMONTH(${date}) - 1)`} DAY)`,
    instantComparisonZone: zone,
  };
}
