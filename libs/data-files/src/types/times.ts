import { parseDateFormat, SERIAL_DATES } from '#libs/time';
import { list } from '../sql-text.js';
import type { Reading, TimeType } from './reading.js';

const ISO_DAY = '\\d{4}-\\d\\d?-\\d\\d?';
const CLOCK = '\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?';
const OFFSET = '[+-](?:0\\d|1[0-5])(?::?[0-5]\\d)?';

const iso = (
  type: TimeType,
  pattern: string,
  prepare = (text: string): string => text,
): Reading => ({
  family: 'time',
  type,
  pattern,
  value: (text, strict) => `${strict ? 'CAST' : 'TRY_CAST'}(${prepare(text)} AS ${type})`,
});

/** DuckDB wants seconds before an offset, and no space. */
const tidyOffset = (text: string): string =>
  `regexp_replace(regexp_replace(${text}, ' ?(Z|UTC|GMT)$| ([+-])', '\\2'), '([T ]\\d+:\\d\\d)([+-]|$)', '\\1:00\\2')` +
  ` || CASE WHEN regexp_matches(${text}, '(Z|UTC|GMT)$') THEN 'Z' ELSE '' END`;

export const ISO_TIMES: Reading[] = [
  iso('DATE', ISO_DAY),
  iso('TIMESTAMP', `${ISO_DAY}(?:[T ]${CLOCK})?`),
  iso('TIMESTAMPTZ', `${ISO_DAY}[T ]\\d\\d:\\d\\d:\\d\\d(?:\\.\\d{1,9})?(?:Z|${OFFSET})`),
  {
    ...iso('TIMESTAMPTZ', `${ISO_DAY}(?:[T ]${CLOCK}(?: ?(?:Z|UTC|GMT|${OFFSET}))?)?`, tidyOffset),
    withoutOffset: `${ISO_DAY}[T ]${CLOCK}`,
  },
];

const CLOCKS = ['%H:%M:%S', '%H:%M', '%I:%M:%S %p', '%I:%M %p', '%H:%M:%S.%f'];

function parsed(
  type: TimeType,
  pattern: string,
  formats: string[],
  convention?: Reading['convention'],
): Reading {
  const value = (text: string, strict?: boolean): string =>
    `CAST(${strict ? 'strptime' : 'try_strptime'}(${text}, ${list(formats)}) AS ${type})`;
  return { family: 'time', type, pattern, value, convention };
}

/** A spelling of days: alone, with a time of day, and with an offset too. */
function spelled(formats: string[], convention?: Reading['convention']): Reading[] {
  const day = `(?:${formats.map((format) => parseDateFormat(format)?.pattern).join('|')})`;
  const clock = `(?:T|,? )${CLOCK}(?: [AaPp][Mm])?`;
  const timed = [' ', 'T', ', '].flatMap((gap) =>
    CLOCKS.flatMap((time) => formats.map((date) => date + gap + time)),
  );
  const zoned = timed.flatMap((format) => [`${format}%z`, `${format} %z`]);
  const instants = parsed('TIMESTAMPTZ', `${day}${clock}(?:Z| ?${OFFSET})`, zoned, convention);
  return [
    parsed('DATE', day, formats, convention),
    parsed(
      'TIMESTAMP',
      `${day}(?:${clock})?`,
      [...timed.slice(0, CLOCKS.length), ...formats, ...timed.slice(CLOCKS.length)],
      convention,
    ),
    {
      ...instants,
      value: (text, strict) => instants.value(`regexp_replace(${text}, 'Z$', '+00')`, strict),
    },
  ];
}

const withMonthNames = (...formats: string[]): string[] =>
  formats.flatMap((format) => [format, format.replace('%b', '%B')]);

const UNMISTAKABLE = [
  ...spelled(['%Y/%m/%d', '%Y.%m.%d', '%Y-%m-%d']),
  ...spelled(withMonthNames('%d %b %Y', '%d-%b-%Y')),
  ...spelled(withMonthNames('%b %d, %Y', '%b %d %Y')),
  ...spelled(['%d-%b-%y']),
];

const BY_CONVENTION = [
  // Nobody puts the month first between points.
  ...spelled(['%d.%m.%Y']),
  ...spelled(['%d/%m/%Y', '%d-%m-%Y'], 'DD/MM/YYYY'),
  ...spelled(['%m/%d/%Y', '%m-%d-%Y'], 'MM/DD/YYYY'),
  ...spelled(['%d/%m/%y'], 'DD/MM/YYYY'),
  ...spelled(['%m/%d/%y'], 'MM/DD/YYYY'),
  ...spelled(['%y/%m/%d'], 'YYYY/MM/DD').map((reading) => ({
    ...reading,
    pattern: reading.pattern.replace(/\\d\{1,2\}/g, '\\d\\d'),
  })),
];

const serial = (type: TimeType, pattern: string): Reading => ({
  family: 'time',
  type,
  pattern,
  value: (text, strict) => {
    const moment = `TIMESTAMP '1899-12-30' + to_seconds(round(CAST(replace(${text}, ',', '.') AS DOUBLE) * 86400))`;
    return `CAST(${strict ? moment : `TRY(${moment})`} AS ${type})`;
  },
});

/** The readings of a format that the user wrote. */
export function formattedTimes(written: string): Reading[] {
  if (written === SERIAL_DATES) {
    return [serial('DATE', '\\d{1,6}'), serial('TIMESTAMP', '\\d{1,6}(?:[.,]\\d+)?')];
  }
  const format = parseDateFormat(written);
  if (!format) {
    return [];
  }
  if (!/%[HI]/.test(format.strptime)) {
    return spelled([format.strptime]);
  }
  return [
    parsed(format.strptime.includes('%z') ? 'TIMESTAMPTZ' : 'TIMESTAMP', format.pattern, [
      format.strptime,
    ]),
  ];
}

/** A table's `date_format` takes the place of every spelling that could be mistaken. */
export function timeReadings(tableFormat: string | undefined): Reading[] {
  if (tableFormat === undefined) {
    return [...ISO_TIMES, ...UNMISTAKABLE, ...BY_CONVENTION];
  }
  return [...formattedTimes(tableFormat), ...ISO_TIMES, ...UNMISTAKABLE];
}
