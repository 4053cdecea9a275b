import { randomUUID } from 'node:crypto';
import { Exact } from '#libs/results';

/** A record: values by column name. */
export type Fields = Record<string, unknown>;

/**
 * The prefix of a string that carries a number through JSON.parse or JSON.stringify. It is random,
 * so that no input contains it.
 */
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

/** A double keeps every digit of a number that is written in this many characters. */
const MAX_SHORT_NUMBER_LENGTH = 15;

/** Parses a number without loss: as a double if that keeps every digit, or else as a LongNumber. */
export function exactNumber(digits: string): number | LongNumber {
  const double = Number(digits);
  if (digits.length <= MAX_SHORT_NUMBER_LENGTH && Number.isFinite(double)) {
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

/** Sets a field of any name. Plain assignment to `__proto__` would change the prototype. */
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

const MAX_DEPTH = 500;
/** A quick test for a number with many digits or a huge exponent. It may match inside a string. */
const MAY_BE_LONG = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE]\+?\d{3})/;
/**
 * Matches a string, or captures NaN or Infinity, a number, or a trailing comma. An unclosed string
 * is one token too, so that it is not searched again from each quote in it.
 */
const TOKEN =
  /"[^"\\]*(?:\\.[^"\\]*)*"?|(-?(?:NaN|Infinity)\b)|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)|(,)\s*(?=[}\]]|$)/g;

/** Turns a string with `MARK` back into its number. */
function reviveNumber(_key: string, value: unknown): unknown {
  if (typeof value !== 'string' || !value.startsWith(MARK)) {
    return value;
  }
  const token = value.slice(MARK.length);
  return /\d/.test(token) ? exactNumber(token) : Number(token);
}

/**
 * The slow parser. It keeps every digit, and accepts Python's NaN and Infinity and trailing commas.
 */
function parseCarefully(text: string): unknown {
  let hasMarks = false;
  const strict = text
    .trim()
    .replace(TOKEN, (token, notFinite?: string, number?: string, comma?: string) => {
      if (comma) {
        return '';
      }
      const isLong = number !== undefined && exactNumber(number) instanceof LongNumber;
      if (!notFinite && !isLong) {
        return token;
      }
      hasMarks = true;
      return `"${MARK}${token}"`;
    });

  try {
    return unlessTooDeep(JSON.parse(strict, hasMarks ? reviveNumber : undefined), text);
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

/**
 * JSON.parse accepts any depth, but JSON.stringify overflows the stack on a very deep value. Each
 * level takes two brackets, so a short text needs no test.
 */
function unlessTooDeep(value: unknown, text: string): unknown {
  return text.length > 2 * MAX_DEPTH && isDeeperThan(MAX_DEPTH, value) ? undefined : value;
}

/** As `parseJson`, but long numbers are rounded to doubles, which saves looking for them. */
export function parseJsonRoughly(text: string): unknown {
  try {
    return unlessTooDeep(JSON.parse(text), text);
  } catch {
    return parseCarefully(text);
  }
}

/**
 * Parses JSON and keeps every digit. Gives undefined for invalid JSON, or nesting over 500 deep.
 */
export function parseJson(text: string): unknown {
  return MAY_BE_LONG.test(text) ? parseCarefully(text) : parseJsonRoughly(text);
}

/** Whether JSON.stringify alone writes the value without loss. */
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
    // `item` is what toJSON has returned, so a LongNumber must be looked up in its parent.
    const original = this[key];
    if (original instanceof LongNumber || typeof original === 'bigint') {
      return MARK + original.toString();
    }
    return typeof item === 'number' && !Number.isFinite(item) ? String(item) : item;
  });
  return marked.replace(MARKED, '$1');
}
