import { stringifyJson } from '#libs/records';
import type { RowChunk } from '#libs/sources';

/**
 * An event as a window holds it: three cells of bookkeeping, and then only the fields that checks
 * read. Windows keep rows end to end in one array, because an object for each event would take
 * several times the memory. The index of a cell within its row is its _slot_.
 */
export type EventRow = unknown[];

/** The event time, in milliseconds since 1970. NaN if the event has none. */
export const TIME = 0;
/** The message's offset. It is negated if `assignStreamTime` gave the event its time. */
export const OFFSET = 1;
/** What closing the window needs: the whole event if it is validated then, or its unique key. */
export const ATTACHMENT = 2;
/**
 * The slot of the first field, which is the time column. It is null unless the time is a number.
 */
export const FIRST_FIELD = 3;

/** A window that the watermark has passed, and that waits to be measured. */
export interface ClosedWindow {
  startMs: number;
  endMs: number;
  /** Sliding windows share these arrays, which may grow after this window has closed. */
  chunks: RowChunk[];
}

export function appendRow(cells: unknown[], row: EventRow): void {
  for (let slot = 0; slot < row.length; slot++) {
    cells.push(row[slot]);
  }
}

/** The rows that `cells` holds at this moment. */
export function chunkOf(cells: unknown[]): RowChunk {
  return { cells, length: cells.length };
}

export function* rowsOf({ chunks }: ClosedWindow, width: number): Generator<EventRow> {
  for (const { cells, length } of chunks) {
    for (let at = 0; at < length; at += width) {
      yield cells.slice(at, at + width);
    }
  }
}

/** The text of a value in a column of text. */
export function cellText(value: unknown): string {
  if (typeof value !== 'string') {
    return typeof value === 'number' ? String(value) : stringifyJson(value);
  }
  // The store's PostgreSQL could hold neither NUL nor half a surrogate pair in a result.
  return value.normalize().replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

/** Gives the stream's event time to an event that has no usable time of its own. */
export function assignStreamTime(row: EventRow, ms: number): void {
  row[TIME] = ms;
  row[OFFSET] = -(row[OFFSET] as number);
  row[FIRST_FIELD] = null;
}
