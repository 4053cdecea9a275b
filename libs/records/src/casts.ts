import type { SchemaColumn } from '#libs/model';
import { Exact } from '#libs/results';
import { wallClock } from '#libs/time';
import { exactNumber, LongNumber } from './json.js';
import { isoText, type TimeReader, timeReader } from './times.js';

/** Converts a value that is not null to its column's type. Gives undefined if it cannot. */
export type Cast = (value: unknown) => unknown;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i;
/** A negative number as typesetters and accountants write it: −5, (5) or 5-. */
const NEGATIVE = /^(?:\u2212(.+)|\((.+)\)|(.+)-)$/;
const TRUE = /^(true|t|yes|y|1)$/i;
const FALSE = /^(false|f|no|n|0)$/i;
const YEAR_1_MS = -62_135_596_800_000;
/** A later time is refused. It is most likely a count of milliseconds that was read as seconds. */
const YEAR_10000_MS = 253_402_300_800_000;

const isScalar = (value: unknown): value is string | number | boolean | bigint | LongNumber =>
  typeof value !== 'object' || value instanceof LongNumber;

function toNumber(value: unknown): number | bigint | LongNumber | undefined {
  if (typeof value === 'number') {
    return Number.isFinite(value) ? value : undefined;
  }
  if (typeof value === 'bigint' || value instanceof LongNumber) {
    return value;
  }
  const text = typeof value === 'string' ? value.trim().replace(NEGATIVE, '-$1$2$3') : '';
  return NUMBER.test(text) ? exactNumber(text) : undefined;
}

function toInteger(value: unknown): unknown {
  const number = toNumber(value);
  if (typeof number === 'number') {
    return Number.isInteger(number) ? number : undefined;
  }
  return number !== undefined && new Exact(String(number)).isInt() ? number : undefined;
}

function toBoolean(value: unknown): boolean | undefined {
  const text = isScalar(value) ? String(value).trim() : '';
  if (TRUE.test(text)) {
    return true;
  }
  return FALSE.test(text) ? false : undefined;
}

/** Gives the reader for the values of a date or timestamp column. */
function columnTimeReader({ type, timeFormat }: SchemaColumn, zone: string): TimeReader {
  const readIso = timeReader(null, zone);
  const readFormatted = timeReader(timeFormat ?? null, zone);
  const readIsoText = (value: unknown): number =>
    typeof value === 'string' && Number.isNaN(Number(value)) ? readIso(value) : NaN;

  return (value) => {
    if (value instanceof Date) {
      return value.getTime();
    }
    // In a date column 20250301 is a date, and not a count of seconds.
    if (type === 'date' && !timeFormat) {
      return isScalar(value)
        ? readIsoText(String(value).replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3'))
        : NaN;
    }
    const ms = readFormatted(value);
    // A cast gives ISO text, and a record that has been cast must pass a second time.
    return Number.isNaN(ms) && timeFormat ? readIsoText(value) : ms;
  };
}

function timeCast(column: SchemaColumn, zone: string): Cast {
  const { type, timeFormat } = column;
  const read = columnTimeReader(column, zone);
  return (value) => {
    const ms = read(value);
    const isInRange = ms > YEAR_1_MS && ms < YEAR_10000_MS;
    if (!isInRange) {
      return undefined;
    }
    if (type === 'timestamp') {
      return isoText(ms);
    }
    if (typeof value === 'string' && !timeFormat && /^\d{4}-\d\d-\d\d$/.test(value)) {
      return value;
    }
    return (zone === 'UTC' ? isoText(ms) : wallClock(new Date(ms), zone)).slice(0, 10);
  };
}

/**
 * Gives the cast for a column. Dates become `2025-03-01`, and timestamps ISO text in UTC. A cast to
 * a number never drops a digit.
 */
export function castFor(column: SchemaColumn, zone: string): Cast {
  switch (column.type) {
    case 'any':
      return (value) => value;
    case 'text':
      return (value) => (isScalar(value) ? String(value) : undefined);
    case 'integer':
      return toInteger;
    case 'number':
      return toNumber;
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : toBoolean(value));
    case 'date':
    case 'timestamp':
      return timeCast(column, zone);
  }
}
