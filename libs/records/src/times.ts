import { parseDateFormat, patternOfDirective, toInstant } from '#libs/time';

/** Gives the milliseconds since 1970, with microseconds as a fraction; NaN for what is no time. */
export type TimeReader = (value: unknown) => number;

/** The milliseconds in one of each unit that a time may be counted in. */
export const EPOCH_UNITS: ReadonlyMap<string, number> = new Map([
  ['epoch_seconds', 1000],
  ['epoch_millis', 1],
  ['epoch_micros', 1e-3],
  ['epoch_nanos', 1e-6],
]);

const MINUTE_MS = 60_000;
/** The range of a Date, less room for a window. */
const LATEST_MS = 8e15;
const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const NUMBER = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const ISO =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$/i;

interface Parts {
  date: [year: number, month: number, day: number];
  time: [hour: number, minute: number, second: number];
  fraction: string | undefined;
  offset: string | undefined;
}

/**
 * Reads the clocks of `zone`. Asking for an offset is slow, and it is the same all through a
 * quarter of an hour.
 */
function localClock(zone: string): (wallMs: number) => number {
  if (zone === 'UTC') {
    return (wallMs) => wallMs;
  }
  const offsets = new Map<number, number>();
  return (wallMs) => {
    const quarter = Math.floor(wallMs / (15 * MINUTE_MS)) * 15 * MINUTE_MS;
    let offset = offsets.get(quarter);
    if (offset === undefined) {
      if (offsets.size > 100_000) {
        offsets.clear();
      }
      offsets.set(
        quarter,
        (offset =
          toInstant(new Date(quarter).toISOString().slice(0, -1), zone).getTime() - quarter),
      );
    }
    return wallMs + offset;
  };
}

function instantOf(
  { date, time, fraction, offset }: Parts,
  local: (wallMs: number) => number,
): number {
  const [year, month, day] = date;
  const [hour, minute, second] = time;
  const midnight = new Date(0).setUTCFullYear(year, month - 1, day);
  const isReal = month >= 1 && month <= 12 && new Date(midnight).getUTCDate() === day;
  if (!isReal || hour > 23 || minute > 59 || second > 60) {
    return NaN;
  }
  const wallMs = midnight + ((hour * 60 + minute) * 60 + second) * 1000;
  const fractionMs = fraction ? Number(fraction.slice(0, 6).padEnd(6, '0')) / 1000 : 0;
  if (offset === undefined) {
    return local(wallMs) + fractionMs;
  }
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(offset) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) {
    return NaN;
  }
  return (
    wallMs -
    (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS +
    fractionMs
  );
}

/**
 * Respells the dates that can be read in only one way: 31.01.2025, 31 Jan 2025 and January 31,
 * 2025.
 */
function yearFirst(text: string): string {
  if (/^\d{4}/.test(text)) {
    return text;
  }
  const monthOf = (name: string): number =>
    MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
  return text
    .replace(/^(\d\d?)\.(\d\d?)\.(\d{4})\b/, '$3-$2-$1')
    .replace(/^([a-z]{3,9})\.? (\d\d?),? /i, '$2 $1 ')
    .replace(
      /^(\d\d?)[ -]([a-z]{3,9})\.?[ -](\d{4})\b,?/i,
      (_, day: string, name: string, year: string) => `${year}-${monthOf(name)}-${day}`,
    );
}

/** NaN unless both characters are digits. */
function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const ones = text.charCodeAt(at + 1) - 48;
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
    const date: Parts['date'] = [Number(year), Number(month), Number(day)];
    return instantOf(
      { date, time: [Number(hour), Number(minute), Number(second)], fraction, offset },
      local,
    );
  };
  let lastDay = NaN;
  let lastMidnight = NaN;
  // A stream has a time in every event, and nearly always as toISOString writes it.
  return (text) => {
    const { length } = text;
    const hasMillis = length === 24 && text.charCodeAt(19) === 46;
    const isUsual =
      (length === 20 || hasMillis) &&
      text.charCodeAt(length - 1) === 90 &&
      text.charCodeAt(4) === 45 &&
      text.charCodeAt(7) === 45 &&
      text.charCodeAt(10) === 84 &&
      text.charCodeAt(13) === 58 &&
      text.charCodeAt(16) === 58;
    if (!isUsual) {
      return readAny(text);
    }
    const day =
      ((twoDigits(text, 0) * 100 + twoDigits(text, 2)) * 100 + twoDigits(text, 5)) * 100 +
      twoDigits(text, 8);
    if (day !== lastDay) {
      [lastDay, lastMidnight] = [day, readAny(`${text.slice(0, 10)}T00:00Z`)];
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

function formattedReader(strptime: string, zone: string): (text: string) => number {
  const local = localClock(zone);
  const pieces = strptime.match(/%.|[^%]/gs) ?? [];
  const directives = pieces.filter((piece) => piece.startsWith('%'));
  const source = pieces.map((piece) =>
    piece.startsWith('%')
      ? `(${piece === '%z' ? 'Z|' : ''}${patternOfDirective(piece)})`
      : piece.replace(/[\\^$.*+?()[\]{}|]/, '\\$&'),
  );
  const pattern = new RegExp(`^\\s*${source.join('')}\\s*$`);
  return (text) => {
    const match = pattern.exec(text);
    if (!match) {
      return NaN;
    }
    const part = (directive: string): string | undefined =>
      match[directives.indexOf(directive) + 1 || -1];
    const name = (part('%b') ?? part('%B') ?? '').toLowerCase();
    const shortYear = Number(part('%y'));
    const afternoon = /^p/i.test(part('%p') ?? '') ? 12 : 0;
    const date: Parts['date'] = [
      Number(part('%Y') ?? shortYear + (shortYear < 69 ? 2000 : 1900)),
      Number(part('%m') ?? MONTHS.findIndex((month) => month.startsWith(name)) + 1),
      Number(part('%d') ?? 1),
    ];
    const hour = Number(part('%H') ?? (Number(part('%I') ?? 0) % 12) + afternoon);
    const time: Parts['time'] = [hour, Number(part('%M') ?? 0), Number(part('%S') ?? 0)];
    return instantOf({ date, time, fraction: part('%f'), offset: part('%z') }, local);
  };
}

function countReader(unitMs: number): TimeReader {
  return (value) => {
    const isCount =
      typeof value === 'number' || (typeof value !== 'boolean' && NUMBER.test(String(value)));
    // Rounded to microseconds, or 1.001 seconds would fall just short of 1,001 ms.
    const ms =
      isCount && !Array.isArray(value) ? Math.round(Number(value) * unitMs * 1000) / 1000 : NaN;
    return Math.abs(ms) < LATEST_MS ? ms : NaN;
  };
}

export function isTimeFormat(format: string): boolean {
  return EPOCH_UNITS.has(format) || parseDateFormat(format) !== null;
}

/**
 * Without a format, text is ISO and a number counts seconds. Times without an offset are on the
 * clocks of `zone`.
 */
export function timeReader(format: string | null, zone: string): TimeReader {
  const unitMs = EPOCH_UNITS.get(format ?? '');
  if (unitMs !== undefined) {
    return countReader(unitMs);
  }
  if (format !== null) {
    const read = formattedReader(parseDateFormat(format)?.strptime ?? format, zone);
    return (value) =>
      typeof value === 'string' || typeof value === 'number' ? read(String(value)) : NaN;
  }
  const readIso = isoReader(zone);
  const readSeconds = countReader(1000);
  return (value) => {
    const ms = typeof value === 'string' ? readIso(value) : NaN;
    return Number.isNaN(ms) ? readSeconds(value) : ms;
  };
}

/** An instant in UTC, with as many digits of a second as it needs. */
export function isoText(ms: number): string {
  const whole = Math.floor(ms);
  const micros = Math.round((ms - whole) * 1000);
  const iso = new Date(whole).toISOString();
  return micros === 0
    ? iso.replace('.000Z', 'Z')
    : `${iso.slice(0, -1)}${String(micros).padStart(3, '0')}Z`;
}
