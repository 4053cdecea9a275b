import type { ClosedWindow, Row, Stretch } from '../rows.js';

/** Holds events until their windows close. */
export interface Windower {
  readonly openWindows: number;
  readonly openCells: number;
  /** Copies the row. False if it is late: all of its windows have closed. */
  add(row: Row, ms: number): boolean;
  /** Holds a row again that was open when `save` was called. */
  readmit(row: Row, ms: number): void;
  /** Closes the windows that end at or before `watermark`. Infinity is the end of the input. */
  advance(watermark: number, closed: ClosedWindow[]): void;
  held(): Stretch[];
  /**
   * Drops what is held. No window that may have had events up to `ms` will be given out, since it
   * would lack them.
   */
  skipThrough(ms: number): void;
  save(): WindowerState;
  restore(state: WindowerState): void;
}

/** Null stands for minus infinity, which JSON lacks. Sessions add a time for each of some keys. */
export type WindowerState = [
  number | null,
  (number | null)?,
  (number | null)?,
  [string, number][]?,
];

export const saved = (value: number): number | null => (Number.isFinite(value) ? value : null);
