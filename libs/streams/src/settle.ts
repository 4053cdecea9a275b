import type { StreamQuery } from '#libs/model';
import type { Fields } from '#libs/records';
import type { Arrival, Intake } from './intake.js';
import type { EventCounts } from './lane-state.js';
import { Assembly } from './layouts.js';
import type { Pacer } from './pacer.js';
import type { RowMaker } from './row-maker.js';
import { append, type ClosedWindow, NOTE, POSITION, type Row, rowsOf, TIME } from './rows.js';

export interface Settling {
  query: StreamQuery;
  intake: Intake;
  rows: RowMaker;
  counts: EventCounts;
  /** See `Lane.refused`. */
  refused: Map<number, number>;
  pacer: Pacer;
  reject(arrival: Arrival, row: Row, record: Fields): void;
}

/**
 * Assembles the events that came in parts, and applies a schema that had to wait for the whole
 * window.
 */
async function validated(
  held: Row[],
  isOwn: (row: Row) => boolean,
  settling: Settling,
): Promise<Row[]> {
  const { query, intake, rows, counts, refused, pacer } = settling;
  // The others have been rejected already.
  const hasOwnTime = (row: Row): boolean => (row[POSITION] as number) > 0 && row[NOTE] !== null;
  let wholes = held.filter(hasOwnTime).map((row) => ({ row, event: row[NOTE] as Fields }));
  if (query.layout?.type === 'one_field') {
    const assembly = new Assembly<(typeof wholes)[number]>(query.layout);
    for (const { row, event } of wholes) {
      assembly.add([row[TIME], rows.keyOf(row)], event, () => ({ row, event: {} }));
    }
    wholes = assembly.wholes;
  }
  const validator = intake.beginWindow();
  const kept: Row[] = [];
  for (const { row, event } of wholes) {
    if (pacer.isDue) {
      await pacer.pause();
    }
    const arrival = intake.validate(event, validator);
    const position = row[POSITION] as number;
    const isRejected = arrival.reasons.length > 0;
    if (isOwn(row) && arrival.isFlawed) {
      counts.flawed += 1;
    }
    // Of its sliding windows, perhaps only one holds the event that it repeats.
    if (isRejected && !refused.has(position)) {
      refused.set(position, row[TIME] as number);
      counts.rejected += 1;
      settling.reject(arrival, row, event);
    }
    if (!isRejected || query.countsRejects) {
      kept.push([...rows.make(arrival, position, undefined, true)]);
    }
  }
  return [...kept, ...held.filter((row) => !hasOwnTime(row))];
}

/**
 * An event is in several sliding windows, and is counted in the last: the one in which it comes
 * before this time.
 */
function ownEndOf({ startMs }: ClosedWindow, { windows }: StreamQuery): number {
  return windows.type === 'fixed' ? startMs + windows.hopMs : Infinity;
}

/** Counts the events of a window that will have no result. */
export function drop(window: ClosedWindow, { query, rows, counts, refused }: Settling): void {
  const ownEnd = ownEndOf(window, query);
  for (const row of rowsOf(window.stretches, rows.projection.width)) {
    if ((row[TIME] as number) < ownEnd && !refused.has(row[POSITION] as number)) {
      counts.dropped += 1;
    }
  }
}

/**
 * Does what needs all of a window's events. Within it, the last event with a unique key replaces
 * the others.
 */
export async function settle(window: ClosedWindow, settling: Settling): Promise<ClosedWindow> {
  const { query, intake, rows, counts } = settling;
  const isKeyed = (query.schema?.uniqueKey.length ?? 0) > 0 && !query.countsRejects;
  if (!intake.defers && !isKeyed) {
    return window;
  }
  const ownEnd = ownEndOf(window, query);
  const isOwn = (row: Row): boolean => (row[TIME] as number) < ownEnd;
  const inOrder = [...rowsOf(window.stretches, rows.projection.width)].sort(
    (a, b) => (a[POSITION] as number) - (b[POSITION] as number),
  );
  const valid = intake.defers ? await validated(inOrder, isOwn, settling) : inOrder;
  for (const [position, ms] of settling.refused) {
    if (ms < ownEnd) {
      settling.refused.delete(position);
    }
  }
  const last = new Map(isKeyed ? valid.map((row) => [row[NOTE], row]) : []);
  const isReplaced = (row: Row): boolean =>
    isKeyed && row[NOTE] !== null && last.get(row[NOTE]) !== row;
  counts.deduplicated += valid.filter((row) => isReplaced(row) && isOwn(row)).length;
  const cells: unknown[] = [];
  for (const row of valid) {
    if (!isReplaced(row)) {
      append(cells, row);
    }
  }
  return { ...window, stretches: [{ cells, length: cells.length }] };
}
