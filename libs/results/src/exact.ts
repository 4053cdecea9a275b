import { Decimal } from 'decimal.js';
import { groupDigits } from '#libs/text';
import type { Result } from './result.js';

/** Measurements and thresholds are decimals, since a double cannot hold every BIGINT or DECIMAL. */
export const Exact = Decimal.clone({ precision: 80, toExpNeg: -12, toExpPos: 40 });
export type Exact = Decimal;

/**
 * Reads a number as SQL engines print one, NaN and the infinities included; null for any other
 * text.
 */
export function parseExact(text: string): Exact | null {
  const trimmed = text.trim();
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,4})?$/i.test(trimmed)) {
    return new Exact(trimmed);
  }
  if (/^-?nan$/i.test(trimmed)) {
    return new Exact(NaN);
  }
  if (/^[+-]?inf(inity)?$/i.test(trimmed)) {
    return new Exact(trimmed.startsWith('-') ? -Infinity : Infinity);
  }
  return null;
}

// A Decimal keeps its digits in `d`, as words of seven digits that are split at the decimal point.
// `e` is its exponent and `s` its sign.
const WORD_DIGITS = 7;
const WORD_BASE = 1e7;

/** A double needs at most this many significant digits. */
const DOUBLE_DIGITS = 17;
/** Below about this exponent, doubles begin to lose precision. */
const MIN_PRECISE_EXPONENT = -300;

/** Whether the value is finite, with one word before the point and at most one after it. */
function fitsTwoWords(value: Exact): boolean {
  return value.e >= 0 && value.e < WORD_DIGITS && value.d.length <= 2;
}

/** Equals `value.toNumber()`, but for common values it avoids that method's detour through text. */
export function toDouble(value: Exact): number {
  if (!fitsTwoWords(value)) {
    return value.toNumber();
  }
  const { d: words, s: sign } = value;
  return (sign * ((words[0] as number) * WORD_BASE + (words[1] ?? 0))) / WORD_BASE;
}

/** A result's `value`, and its `exact_value` if a double would lose digits. */
export function valueFields(value: Exact): Pick<Result, 'value' | 'exact_value'> {
  const double = toDouble(value);
  if (!Number.isFinite(double)) {
    return { value: null, exact_value: value.toString() };
  }

  // Two words always fit into a double, which spares the slow comparison.
  const isShort = value.d.length <= 2 && value.e > MIN_PRECISE_EXPONENT;
  const keepsDigits = isShort || (value.sd() <= DOUBLE_DIGITS && value.eq(double));
  // Beyond 2^53 a double may print the right digits while holding another integer.
  if (!keepsDigits || Math.abs(double) > Number.MAX_SAFE_INTEGER) {
    return { value: double, exact_value: value.toString() };
  }
  // Adding 0 turns -0 into 0.
  return { value: double + 0 };
}

function formatDigits(value: Exact): string {
  const digits = fitsTwoWords(value) ? String(toDouble(value)) : value.toString();
  const isBelowThousand = value.e < 3;
  return isBelowThousand ? digits : groupDigits(digits);
}

/**
 * Rounds for reading, but never onto or across one of `bounds`: 99.99998 must not show as 100
 * beside "below 100".
 */
export function formatNumber(value: Exact, bounds: readonly Exact[] = [], decimals = 4): string {
  if (!value.isFinite()) {
    return value.toString();
  }
  // Two significant digits are always kept, so a value is never rounded to 0.
  for (let places = Math.max(decimals, 1 - value.e); places < value.decimalPlaces(); places += 1) {
    const rounded = value.toDecimalPlaces(places);
    const double = toDouble(rounded);
    // Doubles rule out a distant bound sooner than an exact comparison does.
    const isFar = (bound: Exact): boolean =>
      Math.abs(toDouble(bound) - double) > 1 + Math.abs(double) * 1e-9;
    if (bounds.every((bound) => isFar(bound) || rounded.cmp(bound) === value.cmp(bound))) {
      return formatDigits(rounded);
    }
  }
  return formatDigits(value);
}

/** A result's value, rounded for reading; null if it has none. */
export function formatValue({ value, exact_value, expected }: Result): string | null {
  const digits = exact_value ?? value;
  if (digits === null) {
    return null;
  }
  const bounds = [expected?.min, expected?.max]
    .filter((bound) => typeof bound === 'number')
    .map((bound) => new Exact(bound));
  return formatNumber(new Exact(digits), bounds);
}
