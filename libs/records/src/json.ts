import { randomUUID } from 'node:crypto';
import { Exact } from '#libs/results';

export type Fields = Record<string, unknown>;

/** Carries numbers through JSON.parse and JSON.stringify as strings. No input can hold it. */
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');

/** A number with more digits than a double keeps, such as a 64-bit id. */
export class LongNumber {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return this.digits;
  }
}

/** The number that `digits` spell, with all of them. */
export function exactNumber(digits: string): number | LongNumber {
  const double = Number(digits);
  if (digits.length < 16 && Number.isFinite(double)) {
    return double;
  }
  const exact = new Exact(digits);
  const isLossless =
    exact.eq(double) && (Math.abs(double) <= Number.MAX_SAFE_INTEGER || /e/i.test(digits));
  return isLossless ? double : new LongNumber(exact.toString());
}

export function isFields(value: unknown): value is Fields {
  return (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    !(value instanceof LongNumber)
  );
}

/** Plain assignment would not make a field of `__proto__`. */
export function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== '__proto__') {
    fields[name] = value;
  } else {
    Object.defineProperty(fields, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
}

const DEEPEST = 500;
const MAY_BE_LONG = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE]\+?\d{3})/;
/**
 * A string that never ends is one token too, or it would be searched again from each quote in it.
 */
const TOKEN =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|(-?(?:NaN|Infinity)\b)|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)|(,)\s*(?=[}\]]|$)/g;

/**
 * Keeps every digit, and takes what Python writes and people leave: NaN, Infinity and a last comma.
 */
function parseCarefully(text: string): unknown {
  let hasMarks = false;
  const strict = text
    .trim()
    .replace(TOKEN, (token, notFinite?: string, number?: string, comma?: string) => {
      if (comma) {
        return '';
      }
      if (!notFinite && !(number && exactNumber(number) instanceof LongNumber)) {
        return token;
      }
      hasMarks = true;
      return `"${MARK}${token}"`;
    });
  const revive = (_: string, value: unknown): unknown => {
    if (typeof value !== 'string' || !value.startsWith(MARK)) {
      return value;
    }
    const token = value.slice(MARK.length);
    return /\d/.test(token) ? exactNumber(token) : Number(token);
  };
  try {
    return unlessTooDeep(JSON.parse(strict, hasMarks ? revive : undefined), text);
  } catch {
    return undefined;
  }
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return false;
  }
  return levels === 0 || Object.values(value).some((item) => isDeeperThan(levels - 1, item));
}

/** JSON.parse takes any depth, but nothing could write such a value out again. */
function unlessTooDeep(value: unknown, text: string): unknown {
  return text.length > 2 * DEEPEST && isDeeperThan(DEEPEST, value) ? undefined : value;
}

/** As `parseJson`, but long numbers are rounded to doubles, which saves looking for them. */
export function parseJsonRoughly(text: string): unknown {
  try {
    return unlessTooDeep(JSON.parse(text), text);
  } catch {
    return parseCarefully(text);
  }
}

/** Undefined for text that is not JSON, or is nested more than 500 deep. */
export function parseJson(text: string): unknown {
  return MAY_BE_LONG.test(text) ? parseCarefully(text) : parseJsonRoughly(text);
}

function isPlainJson(value: unknown): boolean {
  if (typeof value !== 'object') {
    return typeof value === 'number' ? Number.isFinite(value) : typeof value !== 'bigint';
  }
  return (
    value === null || (!(value instanceof LongNumber) && Object.values(value).every(isPlainJson))
  );
}

/** Writes long numbers with all their digits. JSON has no NaN or infinity, so those become text. */
export function stringifyJson(value: unknown): string {
  if (isPlainJson(value)) {
    return JSON.stringify(value);
  }
  const marked = JSON.stringify(value, function (this: Fields, key: string, item: unknown) {
    const own = this[key];
    if (own instanceof LongNumber || typeof own === 'bigint') {
      return MARK + own.toString();
    }
    return typeof item === 'number' && !Number.isFinite(item) ? String(item) : item;
  });
  return marked.replace(MARKED, '$1');
}
