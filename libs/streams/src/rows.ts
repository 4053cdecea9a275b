import { stringifyJson } from '#libs/records';

/**
 * An event as a window holds it: its time, its position in the stream, a note, and then only the
 * fields that checks read. Rows lie end to end in one list, as an object for each would take
 * several times the memory.
 */
export type Row = unknown[];

export const TIME = 0;
/** Negative for an event that has no usable time of its own, and was given the stream's. */
export const POSITION = 1;
/** Its unique key, or the whole event where that is needed when the window closes. */
export const NOTE = 2;
export const FIRST_FIELD = 3;

/** The first `length` cells of a list of rows, which may grow afterwards. */
export interface Stretch {
  cells: unknown[];
  length: number;
}

export interface ClosedWindow {
  startMs: number;
  endMs: number;
  stretches: Stretch[];
}

export function append(cells: unknown[], row: Row): void {
  for (let slot = 0; slot < row.length; slot++) {
    cells.push(row[slot]);
  }
}

export function* rowsOf(stretches: readonly Stretch[], width: number): Generator<Row> {
  for (const { cells, length } of stretches) {
    for (let at = 0; at < length; at += width) {
      yield cells.slice(at, at + width);
    }
  }
}

export function cellCount({ stretches }: ClosedWindow): number {
  return stretches.reduce((sum, { length }) => sum + length, 0);
}

/** A value in a column of text. */
export function cellText(value: unknown): string {
  if (typeof value !== 'string') {
    return typeof value === 'number' ? String(value) : stringifyJson(value);
  }
  // PostgreSQL could store neither NUL nor half a character in a result.
  return value.normalize().replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

/** Gives an event without a usable time that of its stream. */
export function stamp(row: Row, ms: number): Row {
  [row[TIME], row[POSITION], row[FIRST_FIELD]] = [ms, -(row[POSITION] as number), null];
  return row;
}
