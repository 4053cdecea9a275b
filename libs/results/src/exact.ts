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

/**
 * As `toNumber`, which goes by way of text. A Decimal keeps its digits in words of seven, split at
 * the point.
 */
export function toDouble(value: Exact): number {
  const { d: words, e: exponent, s: sign } = value;
  if (!(exponent >= 0 && exponent < 7 && words.length <= 2)) {
    return value.toNumber();
  }
  return (sign * ((words[0] as number) * 1e7 + (words[1] ?? 0))) / 1e7;
}

export function valueFields(value: Exact): Pick<Result, 'value' | 'exact_value'> {
  const double = toDouble(value);
  if (!Number.isFinite(double)) {
    return { value: null, exact_value: value.toString() };
  }
  // Beyond 2^53 a double may print the right digits while holding another integer.
  const isShort = value.d.length <= 2 && value.e > -300;
  const isLossless =
    (isShort || (value.sd() <= 17 && value.eq(double))) &&
    Math.abs(double) <= Number.MAX_SAFE_INTEGER;
  return isLossless ? { value: double + 0 } : { value: double, exact_value: value.toString() };
}

function spell(value: Exact): string {
  const digits =
    value.e >= 0 && value.e < 7 && value.d.length <= 2 ? String(toDouble(value)) : value.toString();
  return value.e < 3 ? digits : groupDigits(digits);
}

/**
 * Rounds for reading, but never onto or across one of `bounds`: 99.99998 must not show as 100
 * beside "below 100".
 */
export function formatNumber(value: Exact, bounds: readonly Exact[] = [], decimals = 4): string {
  if (!value.isFinite()) {
    return value.toString();
  }
  // Two digits of it are always kept, so it is never rounded to 0.
  for (let places = Math.max(decimals, 1 - value.e); places < value.decimalPlaces(); places += 1) {
    const rounded = value.toDecimalPlaces(places);
    const double = toDouble(rounded);
    const isFar = (bound: Exact): boolean =>
      Math.abs(toDouble(bound) - double) > 1 + Math.abs(double) * 1e-9;
    if (bounds.every((bound) => isFar(bound) || rounded.cmp(bound) === value.cmp(bound))) {
      return spell(rounded);
    }
  }
  return spell(value);
}

export function formatValue({ value, exact_value, expected }: Result): string | null {
  const digits = exact_value ?? value;
  const bounds = [expected?.min, expected?.max].flatMap((bound) =>
    typeof bound === 'number' ? new Exact(bound) : [],
  );
  return digits === null ? null : formatNumber(new Exact(digits), bounds);
}
