import type { RowChunk } from '#libs/sources';
import type { ClosedWindow, EventRow } from '../rows/row.js';

/** Assigns events to windows, and holds them until the watermark closes those windows. */
export interface WindowAssigner {
  readonly openWindows: number;
  /** The number of cells in all the rows that are held. */
  readonly openCells: number;
  /** Copies the row into its windows. Gives false if it is late: all of its windows have closed. */
  add(row: EventRow, ms: number): boolean;
  /** Copies the row without testing whether it is late, as recovery from a checkpoint needs. */
  insert(row: EventRow, ms: number): void;
  /**
   * Closes the windows that end at or before `watermark`, and appends them to `closed`. A watermark
   * of Infinity is the end of the input.
   */
  advance(watermark: number, closed: ClosedWindow[]): void;
  openRows(): RowChunk[];
  /**
   * Drops the rows that are held. Windows that may have had events up to `ms` are incomplete, and
   * will close without being given out.
   */
  skipThrough(ms: number): void;
  save(): AssignerState;
  restore(state: AssignerState): void;
}

/**
 * An assigner's part of a checkpoint, without its rows. Fixed windows give the first two as window
 * numbers, and sessions as times. Null stands for -Infinity, which JSON lacks.
 */
export type AssignerState = [
  closedUpTo: number | null,
  completeFrom?: number | null,
  releasedEvents?: number | null,
  closedSessionEnds?: [key: string, endMs: number][],
];

export const finiteOrNull = (value: number): number | null =>
  Number.isFinite(value) ? value : null;
