import type { SchemaColumn } from '#libs/model';
import { Exact } from '#libs/results';
import { wallClock } from '#libs/time';
import { exactNumber, LongNumber } from './json.js';
import { EPOCH_UNITS, isoText, timeReader } from './times.js';

/** Gives a value that is not null in its column's type, or undefined if it has no such form. */
export type Cast = (value: unknown) => unknown;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i;
/** As typesetters and accountants write it. */
const NEGATIVE = /^(?:\u2212(.+)|\((.+)\)|(.+)-)$/;
const TRUE = /^(true|t|yes|y|1)$/i;
const FALSE = /^(false|f|no|n|0)$/i;
/** Numbers of seconds beyond this are milliseconds, or worse. */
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
  const isWhole =
    typeof number === 'number'
      ? Number.isInteger(number)
      : number && new Exact(String(number)).isInt();
  return isWhole || number === 0n ? number : undefined;
}

function toBoolean(value: unknown): boolean | undefined {
  const text = isScalar(value) ? String(value).trim() : '';
  return TRUE.test(text) ? true : FALSE.test(text) ? false : undefined;
}

function timeCast({ type, timeFormat }: SchemaColumn, zone: string): Cast {
  const readIso = timeReader(null, zone);
  const readFormatted = timeReader(timeFormat ?? null, zone);
  const isCounted = EPOCH_UNITS.has(timeFormat ?? '');
  const readIsoText = (value: unknown): number =>
    typeof value === 'string' && Number.isNaN(Number(value)) ? readIso(value) : NaN;
  const read = (value: unknown): number => {
    if (value instanceof Date) {
      return value.getTime();
    }
    // 20250301 is no number of seconds.
    if (type === 'date' && !timeFormat) {
      return readIsoText(
        isScalar(value) ? String(value).replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3') : null,
      );
    }
    const ms = readFormatted(value);
    // What has been cast once is ISO, and must pass a second time.
    return Number.isNaN(ms) && (isCounted || timeFormat) ? readIsoText(value) : ms;
  };
  return (value) => {
    const ms = read(value);
    if (!(ms > -62_135_596_800_000 && ms < YEAR_10000_MS)) {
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

/** Dates become `2025-03-01`, and timestamps ISO text in UTC. No cast to a number drops a digit. */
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
