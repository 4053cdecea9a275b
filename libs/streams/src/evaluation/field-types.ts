import { LongNumber } from '#libs/records';
import type { InMemoryType } from '#libs/sources';
import type { ClosedWindow } from '../rows/row.js';

/** Numbers that need more decimal places than this are doubles. */
const MAX_SCALE = 9;
const POWERS_OF_TEN = Array.from({ length: MAX_SCALE + 1 }, (_, power) => 10 ** power);
/** A double of this size or less still tells every whole number apart, with room for rounding. */
const LARGEST_SCALED = 2 ** 51;
/** From here on, JavaScript writes a number with an exponent, which no integer type can parse. */
const EXPONENT_THRESHOLD = 1e21;
/** A whole number that the type `huge` can hold. */
const HUGE_INTEGER = /^-?\d{1,38}$/;

/** `unknown` is the type of a field that has only ever been NULL. */
export type FieldType = Exclude<InMemoryType, 'instant'> | 'unknown';

/** What the windows so far have shown of a field. Checkpoints store this object as it is. */
export interface FieldState {
  /** Whether any event has had the field, if only as null. */
  isSeen: boolean;
  /** Its type in the last window where it had values. */
  type: FieldType;
  /** The decimal places that its numbers have needed. */
  scale: number;
  /**
   * Set if windows with events lacked the field before it first appeared: how many fields had
   * appeared by the last of those windows.
   */
  rank?: number;
}

/** The values of one field in one window. */
interface ValueSummary {
  isPresent: boolean;
  numbers: number;
  /** Numbers with more digits than a double holds. */
  longNumbers: number;
  booleans: number;
  texts: number;
  nested: number;
  largest: number;
  isWhole: boolean;
  scale: number;
}

export const unseenField = (): FieldState => ({ isSeen: false, type: 'unknown', scale: 0 });

/** The decimal places that hold `value` exactly: at least `scale`, and MAX_SCALE + 1 if none do. */
function scaleFor(value: number, scale: number): number {
  for (let places = scale; places <= MAX_SCALE; places++) {
    const power = POWERS_OF_TEN[places] as number;
    if (Math.round(value * power) / power === value) {
      return places;
    }
  }
  return MAX_SCALE + 1;
}

/** It counts in local variables, because this loop sees every value of every window. */
function summarize(
  { chunks }: ClosedWindow,
  slot: number,
  width: number,
  scaleSoFar: number,
): ValueSummary {
  let isPresent = false;
  let numbers = 0;
  let longNumbers = 0;
  let booleans = 0;
  let texts = 0;
  let nested = 0;
  let largest = 0;
  let isWhole = true;
  let scale = scaleSoFar;

  for (const { cells, length } of chunks) {
    for (let at = slot; at < length; at += width) {
      const value = cells[at];
      if (value === undefined) {
        continue;
      }
      isPresent = true;
      if (typeof value === 'number') {
        numbers += 1;
        largest = Math.max(largest, Math.abs(value));
        if (!Number.isInteger(value)) {
          isWhole = false;
          scale = scaleFor(value, scale);
        }
      } else if (typeof value === 'string') {
        texts += 1;
      } else if (typeof value === 'boolean') {
        booleans += 1;
      } else if (value instanceof LongNumber) {
        longNumbers += 1;
        isWhole &&= HUGE_INTEGER.test(value.digits);
      } else if (value !== null) {
        nested += 1;
      }
    }
  }
  return { isPresent, numbers, longNumbers, booleans, texts, nested, largest, isWhole, scale };
}

/** Numbers are exact decimals where they can be, so that 0.1 + 0.2 is 0.3. */
function numberType({ longNumbers, largest, isWhole }: ValueSummary, scale: number): FieldType {
  const largestScaled = largest * (POWERS_OF_TEN[scale] ?? Infinity);
  if (longNumbers === 0 && largestScaled <= LARGEST_SCALED) {
    return scale;
  }
  return isWhole && largest < EXPONENT_THRESHOLD ? 'huge' : 'double';
}

/** Null if the window has no values of the field. */
function typeOf(values: ValueSummary, isKey: boolean): FieldType | null {
  const { numbers, longNumbers, booleans, texts, nested, isWhole, scale } = values;
  const kindCount = [numbers + longNumbers, booleans, texts, nested].filter(Boolean).length;
  if (kindCount === 0) {
    return null;
  }
  if (kindCount > 1 || texts > 0) {
    return 'text';
  }
  if (booleans > 0) {
    return 'boolean';
  }
  if (isKey) {
    // Results show a key as text, which must not gain zeros as the scale grows.
    return isWhole && nested === 0 ? numberType(values, 0) : 'text';
  }
  return nested > 0 ? 'json' : numberType(values, scale);
}

/**
 * Updates a field's state with the next window. The type depends only on this window and earlier
 * ones, never on which windows are measured together. `isKey` marks a `group_by` field.
 */
export function inferFieldType(
  state: FieldState,
  window: ClosedWindow,
  { slot, width, isKey }: { slot: number; width: number; isKey: boolean },
): void {
  const values = summarize(window, slot, width, state.scale);
  state.isSeen ||= values.isPresent;
  state.scale = values.scale;
  state.type = typeOf(values, isKey) ?? state.type;
}
