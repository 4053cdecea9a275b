import { parseDateFormat, patternOfDirective, toInstant } from '#libs/time';

/**
 * Gives milliseconds since 1970, with microseconds as a fraction. Gives NaN if it is not a time.
 */
export type TimeReader = (value: unknown) => number;

/** The milliseconds in one of each unit that a time may be counted in. */
export const EPOCH_UNITS: ReadonlyMap<string, number> = new Map([
  ['epoch_seconds', 1000],
  ['epoch_millis', 1],
  ['epoch_micros', 1e-3],
  ['epoch_nanos', 1e-6],
]);

const MINUTE_MS = 60_000;
const QUARTER_HOUR_MS = 15 * MINUTE_MS;
const MAX_CACHED_OFFSETS = 100_000;
/** As in strptime, a two-digit year from this one on is in the 1900s. */
const FIRST_SHORT_YEAR = 69;
/** The range of a Date, less some room for the length of a stream's window. */
const LATEST_MS = 8e15;
const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const ISO =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$/i;

// Character codes.
const ZERO = 0x30;
const HYPHEN = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;

interface TimeParts {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  /** The digits after the seconds' point. */
  fraction: string | undefined;
  offset: string | undefined;
}

/**
 * Gives a function from a wall-clock time in `zone` to the instant. Looking up an offset is slow,
 * so it is cached for each quarter of an hour, within which it never changes.
 */
function localClock(zone: string): (wallMs: number) => number {
  if (zone === 'UTC') {
    return (wallMs) => wallMs;
  }
  const offsets = new Map<number, number>();
  return (wallMs) => {
    const quarter = Math.floor(wallMs / QUARTER_HOUR_MS) * QUARTER_HOUR_MS;
    let offset = offsets.get(quarter);
    if (offset === undefined) {
      if (offsets.size > MAX_CACHED_OFFSETS) {
        offsets.clear();
      }
      const wallText = new Date(quarter).toISOString().slice(0, -1);
      offset = toInstant(wallText, zone).getTime() - quarter;
      offsets.set(quarter, offset);
    }
    return wallMs + offset;
  };
}

/** How far ahead of UTC an offset is. Z, UTC and GMT give 0, and an impossible offset gives NaN. */
function offsetMs(offset: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(offset) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) {
    return NaN;
  }
  const ms = (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
  return sign === '-' ? -ms : ms;
}

function instantOf(parts: TimeParts, local: (wallMs: number) => number): number {
  const { year, month, day, hour, minute, second, fraction, offset } = parts;
  // Date.UTC would take a year below 100 for one in the 1900s.
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  const isRealDay = month >= 1 && month <= 12 && new Date(midnight).getUTCDate() === day;
  if (!isRealDay || hour > 23 || minute > 59 || second > 60) {
    return NaN;
  }

  const wallMs = midnight + ((hour * 60 + minute) * 60 + second) * 1000;
  const fractionMs = fraction ? Number(fraction.slice(0, 6).padEnd(6, '0')) / 1000 : 0;
  const instantMs = offset === undefined ? local(wallMs) : wallMs - offsetMs(offset);
  return instantMs + fractionMs;
}

/** The month, from 1, whose English name starts with `name`. Gives 0 if there is none. */
function monthOf(name: string): number {
  const start = name.toLowerCase();
  return MONTHS.findIndex((month) => month.startsWith(start)) + 1;
}

/** Puts the year first in unambiguous dates: 31.01.2025, 31 Jan 2025 and January 31, 2025. */
function yearFirst(text: string): string {
  if (/^\d{4}/.test(text)) {
    return text;
  }
  return text
    .replace(/^(\d\d?)\.(\d\d?)\.(\d{4})\b/, '$3-$2-$1')
    .replace(/^([a-z]{3,9})\.? (\d\d?),? /i, '$2 $1 ')
    .replace(
      /^(\d\d?)[ -]([a-z]{3,9})\.?[ -](\d{4})\b,?/i,
      (_, day: string, name: string, year: string) => `${year}-${monthOf(name)}-${day}`,
    );
}

/** The number of two digits at an index. Gives NaN unless both characters are digits. */
function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - ZERO;
  const ones = text.charCodeAt(at + 1) - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NaN;
}

function isoReader(zone: string): (text: string) => number {
  const local = localClock(zone);
  const readAny = (text: string): number => {
    const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, offset] =
      ISO.exec(yearFirst(text.trim())) ?? [];
    if (year === undefined) {
      return NaN;
    }
    const parts = {
      year: Number(year),
      month: Number(month),
      day: Number(day),
      hour: Number(hour),
      minute: Number(minute),
      second: Number(second),
      fraction,
      offset,
    };
    return instantOf(parts, local);
  };

  // A stream has a time in every event, nearly always as 2025-03-01T12:00:00Z or with milliseconds.
  // Those two forms are read by position, without a regex, and the last day's midnight is cached.
  let lastDay = NaN;
  let lastMidnight = NaN;
  return (text) => {
    const { length } = text;
    const hasMillis = length === 24 && text.charCodeAt(19) === POINT;
    const isUsual =
      (length === 20 || hasMillis) &&
      text.charCodeAt(length - 1) === LETTER_Z &&
      text.charCodeAt(4) === HYPHEN &&
      text.charCodeAt(7) === HYPHEN &&
      text.charCodeAt(10) === LETTER_T &&
      text.charCodeAt(13) === COLON &&
      text.charCodeAt(16) === COLON;
    if (!isUsual) {
      return readAny(text);
    }

    const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
    const day = (year * 100 + twoDigits(text, 5)) * 100 + twoDigits(text, 8);
    if (day !== lastDay) {
      lastDay = day;
      lastMidnight = readAny(`${text.slice(0, 10)}T00:00Z`);
    }

    const hour = twoDigits(text, 11);
    const minute = twoDigits(text, 14);
    const second = twoDigits(text, 17);
    const millis = hasMillis ? twoDigits(text, 20) * 10 + (twoDigits(text, 21) % 10) : 0;
    return hour < 24 && minute < 60 && second <= 60
      ? lastMidnight + ((hour * 60 + minute) * 60 + second) * 1000 + millis
      : NaN;
  };
}

/** The regex for a directive, as a group, or for a literal character of a format. */
function patternOfPiece(piece: string): string {
  if (!piece.startsWith('%')) {
    return piece.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  }
  return `(${piece === '%z' ? 'Z|' : ''}${patternOfDirective(piece)})`;
}

function formattedReader(strptime: string, zone: string): (text: string) => number {
  const local = localClock(zone);
  const pieces = strptime.match(/%.|[^%]/gs) ?? [];
  const directives = pieces.filter((piece) => piece.startsWith('%'));
  const pattern = new RegExp(`^\\s*${pieces.map(patternOfPiece).join('')}\\s*$`);

  return (text) => {
    const match = pattern.exec(text);
    if (!match) {
      return NaN;
    }
    const captured = (directive: string): string | undefined => {
      const index = directives.indexOf(directive);
      return index < 0 ? undefined : match[index + 1];
    };

    const shortYear = Number(captured('%y'));
    const century = shortYear < FIRST_SHORT_YEAR ? 2000 : 1900;
    const afternoon = /^p/i.test(captured('%p') ?? '') ? 12 : 0;
    const parts = {
      year: Number(captured('%Y') ?? century + shortYear),
      month: Number(captured('%m') ?? monthOf(captured('%b') ?? captured('%B') ?? '')),
      day: Number(captured('%d') ?? 1),
      hour: Number(captured('%H') ?? (Number(captured('%I') ?? 0) % 12) + afternoon),
      minute: Number(captured('%M') ?? 0),
      second: Number(captured('%S') ?? 0),
      fraction: captured('%f'),
      offset: captured('%z'),
    };
    return instantOf(parts, local);
  };
}

/** Reads a count of units since 1970, given as a number or as text. */
function epochReader(unitMs: number): TimeReader {
  return (value) => {
    const isCount =
      typeof value === 'number' || (typeof value !== 'boolean' && NUMBER.test(String(value)));
    if (!isCount || Array.isArray(value)) {
      return NaN;
    }
    // Without rounding to microseconds, 1.001 seconds would fall just short of 1,001 ms.
    const ms = Math.round(Number(value) * unitMs * 1000) / 1000;
    return Math.abs(ms) < LATEST_MS ? ms : NaN;
  };
}

export function isTimeFormat(format: string): boolean {
  return EPOCH_UNITS.has(format) || parseDateFormat(format) !== null;
}

/**
 * Gives a reader for a time format or an epoch unit. Without a format, text is ISO and a number
 * counts seconds. A time without an offset is taken to be in `zone`.
 */
export function timeReader(format: string | null, zone: string): TimeReader {
  const unitMs = EPOCH_UNITS.get(format ?? '');
  if (unitMs !== undefined) {
    return epochReader(unitMs);
  }
  if (format !== null) {
    const read = formattedReader(parseDateFormat(format)?.strptime ?? format, zone);
    return (value) =>
      typeof value === 'string' || typeof value === 'number' ? read(String(value)) : NaN;
  }
  const readIso = isoReader(zone);
  const readSeconds = epochReader(1000);
  return (value) => {
    const ms = typeof value === 'string' ? readIso(value) : NaN;
    return Number.isNaN(ms) ? readSeconds(value) : ms;
  };
}

/** Writes an instant as ISO text in UTC, with 0, 3 or 6 digits after the seconds as needed. */
export function isoText(ms: number): string {
  const whole = Math.floor(ms);
  const micros = Math.round((ms - whole) * 1000);
  const iso = new Date(whole).toISOString();
  return micros === 0
    ? iso.replace('.000Z', 'Z')
    : `${iso.slice(0, -1)}${String(micros).padStart(3, '0')}Z`;
}
