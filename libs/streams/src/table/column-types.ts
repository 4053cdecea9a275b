import { LongNumber } from '#libs/records';
import type { ClosedWindow } from '../rows.js';

const MOST_DECIMALS = 9;
export const POWERS = Array.from({ length: MOST_DECIMALS + 1 }, (_, power) => 10 ** power);
/** A double of this size or less still tells every whole number apart, with room for rounding. */
const LARGEST_SCALED = 2 ** 51;

/**
 * `unknown` has only ever been NULL. `huge` is whole numbers beyond a double. A number is a
 * decimal's scale.
 */
export type CellType = 'unknown' | 'boolean' | 'text' | 'json' | 'double' | 'huge' | number;

/** What the windows so far have shown of a field. */
export interface FieldState {
  /** Whether any event has had it, if only as null. */
  isSeen: boolean;
  /** In the last window where it had values. */
  type: CellType;
  /** The decimals that its numbers need. Beyond MOST_DECIMALS they are doubles. */
  scale: number;
  /**
   * If a window with events has lacked it before its first: how many fields had come by the last
   * such window.
   */
  rank?: number;
}

export const unseenField = (): FieldState => ({ isSeen: false, type: 'unknown', scale: 0 });

/**
 * Gives a field its type in the next window. That rests on this window and the ones before it
 * alone, never on which are measured together. Numbers are decimals where they can be, so that 0.1
 * + 0.2 is 0.3.
 */
export function observe(
  state: FieldState,
  { stretches }: ClosedWindow,
  slot: number,
  width: number,
  isKey: boolean,
): void {
  let numbers = 0;
  let longs = 0;
  let booleans = 0;
  let texts = 0;
  let nested = 0;
  let largest = 0;
  let { scale, isSeen } = state;
  let isWhole = true;
  for (const { cells, length } of stretches) {
    for (let at = slot; at < length; at += width) {
      const value = cells[at];
      if (value === undefined) {
        continue;
      }
      isSeen = true;
      if (typeof value === 'number') {
        numbers += 1;
        largest = Math.max(largest, Math.abs(value));
        if (Number.isInteger(value)) {
          continue;
        }
        isWhole = false;
        while (
          scale <= MOST_DECIMALS &&
          Math.round(value * (POWERS[scale] as number)) / (POWERS[scale] as number) !== value
        ) {
          scale += 1;
        }
      } else if (typeof value === 'string') {
        texts += 1;
      } else if (typeof value === 'boolean') {
        booleans += 1;
      } else if (value instanceof LongNumber) {
        longs += 1;
        isWhole &&= /^-?\d{1,38}$/.test(value.digits);
      } else if (value !== null) {
        nested += 1;
      }
    }
  }
  Object.assign(state, { scale, isSeen });
  const kinds = [numbers + longs, booleans, texts, nested].filter((count) => count > 0).length;
  if (kinds === 0) {
    return;
  }
  // A key is shown as text, which must not gain zeros as the scale grows.
  if (kinds > 1 || texts > 0 || (isKey && (!isWhole || nested > 0))) {
    state.type = 'text';
  } else if (booleans + nested > 0) {
    state.type = booleans > 0 ? 'boolean' : 'json';
  } else if (longs === 0 && largest * (POWERS[isKey ? 0 : scale] ?? Infinity) <= LARGEST_SCALED) {
    state.type = isKey ? 0 : scale;
  } else {
    state.type = isWhole && largest < 1e21 ? 'huge' : 'double';
  }
}
