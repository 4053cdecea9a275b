import { parseDateFormat, SERIAL_DATES } from '#libs/time';
import { listLiteral } from '../duckdb/sql-text.js';
import type { TimeType, ValueFormat } from './value-format.js';

const ISO_DAY = '\\d{4}-\\d\\d?-\\d\\d?';
const CLOCK = '\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?';
const OFFSET = '[+-](?:0\\d|1[0-5])(?::?[0-5]\\d)?';

const isoFormat = (
  type: TimeType,
  pattern: string,
  prepare = (text: string): string => text,
): ValueFormat => ({
  family: 'time',
  type,
  pattern,
  parseSql: (text, options) =>
    `${options?.strict ? 'CAST' : 'TRY_CAST'}(${prepare(text)} AS ${type})`,
});

/** DuckDB's cast needs seconds before an offset, and no space between them. */
const tidyOffset = (text: string): string =>
  `regexp_replace(regexp_replace(${text}, ' ?(Z|UTC|GMT)$| ([+-])', '\\2'), '([T ]\\d+:\\d\\d)([+-]|$)', '\\1:00\\2')` +
  ` || CASE WHEN regexp_matches(${text}, '(Z|UTC|GMT)$') THEN 'Z' ELSE '' END`;

const ISO_TIMES: ValueFormat[] = [
  isoFormat('DATE', ISO_DAY),
  isoFormat('TIMESTAMP', `${ISO_DAY}(?:[T ]${CLOCK})?`),
  isoFormat('TIMESTAMPTZ', `${ISO_DAY}[T ]\\d\\d:\\d\\d:\\d\\d(?:\\.\\d{1,9})?(?:Z|${OFFSET})`),
  {
    ...isoFormat(
      'TIMESTAMPTZ',
      `${ISO_DAY}(?:[T ]${CLOCK}(?: ?(?:Z|UTC|GMT|${OFFSET}))?)?`,
      tidyOffset,
    ),
    withoutOffset: `${ISO_DAY}[T ]${CLOCK}`,
  },
];

const CLOCKS = ['%H:%M:%S', '%H:%M', '%I:%M:%S %p', '%I:%M %p', '%H:%M:%S.%f'];

function strptimeFormat(
  type: TimeType,
  pattern: string,
  formats: string[],
  convention?: ValueFormat['convention'],
): ValueFormat {
  const parseSql: ValueFormat['parseSql'] = (text, options) =>
    `CAST(${options?.strict ? 'strptime' : 'try_strptime'}(${text}, ${listLiteral(formats)}) AS ${type})`;
  return { family: 'time', type, pattern, parseSql, convention };
}

/** Three formats for one way of writing days: alone, with a time of day, and with an offset too. */
function dayFormats(formats: string[], convention?: ValueFormat['convention']): ValueFormat[] {
  const day = `(?:${formats.map((format) => parseDateFormat(format)?.pattern).join('|')})`;
  const clock = `(?:T|,? )${CLOCK}(?: [AaPp][Mm])?`;
  const timed = [' ', 'T', ', '].flatMap((gap) =>
    CLOCKS.flatMap((time) => formats.map((date) => date + gap + time)),
  );
  const zoned = timed.flatMap((format) => [`${format}%z`, `${format} %z`]);
  const instants = strptimeFormat(
    'TIMESTAMPTZ',
    `${day}${clock}(?:Z| ?${OFFSET})`,
    zoned,
    convention,
  );
  // strptime tries its formats in order, so the usual ones go first.
  const usualFirst = [...timed.slice(0, CLOCKS.length), ...formats, ...timed.slice(CLOCKS.length)];

  return [
    strptimeFormat('DATE', day, formats, convention),
    strptimeFormat('TIMESTAMP', `${day}(?:${clock})?`, usualFirst, convention),
    {
      ...instants,
      parseSql: (text, options) =>
        instants.parseSql(`regexp_replace(${text}, 'Z$', '+00')`, options),
    },
  ];
}

const withMonthNames = (...formats: string[]): string[] =>
  formats.flatMap((format) => [format, format.replace('%b', '%B')]);

const UNAMBIGUOUS = [
  ...dayFormats(['%Y/%m/%d', '%Y.%m.%d', '%Y-%m-%d']),
  ...dayFormats(withMonthNames('%d %b %Y', '%d-%b-%Y')),
  ...dayFormats(withMonthNames('%b %d, %Y', '%b %d %Y')),
  ...dayFormats(['%d-%b-%y']),
];

const BY_CONVENTION = [
  // Dates with points never have the month first.
  ...dayFormats(['%d.%m.%Y']),
  ...dayFormats(['%d/%m/%Y', '%d-%m-%Y'], 'DD/MM/YYYY'),
  ...dayFormats(['%m/%d/%Y', '%m-%d-%Y'], 'MM/DD/YYYY'),
  ...dayFormats(['%d/%m/%y'], 'DD/MM/YYYY'),
  ...dayFormats(['%m/%d/%y'], 'MM/DD/YYYY'),
  ...dayFormats(['%y/%m/%d'], 'YYYY/MM/DD').map((format) => ({
    ...format,
    pattern: format.pattern.replace(/\\d\{1,2\}/g, '\\d\\d'),
  })),
];

/** A spreadsheet's count of days. */
const serialFormat = (type: TimeType, pattern: string): ValueFormat => ({
  family: 'time',
  type,
  pattern,
  parseSql: (text, options) => {
    const moment = `TIMESTAMP '1899-12-30' + to_seconds(round(CAST(replace(${text}, ',', '.') AS DOUBLE) * 86400))`;
    return `CAST(${options?.strict ? moment : `TRY(${moment})`} AS ${type})`;
  },
});

/** The formats for a `date_format` that the user wrote. */
export function userTimeFormats(written: string): ValueFormat[] {
  if (written === SERIAL_DATES) {
    return [serialFormat('DATE', '\\d{1,6}'), serialFormat('TIMESTAMP', '\\d{1,6}(?:[.,]\\d+)?')];
  }
  const format = parseDateFormat(written);
  if (!format) {
    return [];
  }
  const hasTimeOfDay = /%[HI]/.test(format.strptime);
  if (!hasTimeOfDay) {
    return dayFormats([format.strptime]);
  }
  const type = format.strptime.includes('%z') ? 'TIMESTAMPTZ' : 'TIMESTAMP';
  return [strptimeFormat(type, format.pattern, [format.strptime])];
}

/** The time formats to try. A `date_format` for the whole table replaces the ambiguous ones. */
export function timeFormats(tableFormat: string | undefined): ValueFormat[] {
  if (tableFormat === undefined) {
    return [...ISO_TIMES, ...UNAMBIGUOUS, ...BY_CONVENTION];
  }
  return [...userTimeFormats(tableFormat), ...ISO_TIMES, ...UNAMBIGUOUS];
}
