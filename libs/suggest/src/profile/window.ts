import type { Partitioner, Spelling } from '#libs/engine';
import type { Column } from '#libs/sql';
import { Calendar, type Grain, partitionsIn, type Span } from '#libs/time';
import { median } from '../figures.js';

/** How many partitions of each grain are learnt from. The finest grain comes first. */
const LENGTHS: [Grain, number][] = [
  ['day', 90],
  ['week', 52],
  ['month', 24],
];
/** With fewer, a partition is too small to say anything of. */
const MIN_TYPICAL_ROWS = 5;
/**
 * A partition at either end with less than this share of the usual rows holds strays, such as
 * mistyped dates.
 */
const STRAY_SHARE = 0.05;

export interface Extent {
  calendar: Calendar;
  span: Span;
  /** The rows in each partition of the span. */
  counts: number[];
}

/** The partitions to learn from. */
export interface Window extends Extent {
  column: Column;
  spelling: Spelling | null;
  partitioner: Partitioner;
}

function extentAt(
  calendar: Calendar,
  length: number,
  rows: ReadonlyMap<number, number>,
  lastComplete: number,
): Extent | null {
  const usual = median([...rows.values()]);
  const filled = [...rows.keys()]
    .filter((partition) => (rows.get(partition) ?? 0) >= usual * STRAY_SHARE)
    .sort((a, b) => a - b);
  const [latest = 0, ...before] = filled
    .slice(-8)
    .map((partition) => rows.get(partition) ?? 0)
    .reverse();
  // An export or a stalled load tends to stop in the middle of a partition.
  if (before.length > 0 && filled.at(-1) !== lastComplete && latest < Math.min(...before) * 0.8) {
    filled.pop();
  }

  const last = filled.at(-1);
  if (last === undefined) {
    return null;
  }
  const span = { first: filled.find((partition) => partition > last - length) ?? last, last };
  const counts = partitionsIn(span).map((partition) => rows.get(partition) ?? 0);
  // One partition among many gaps would otherwise pass for a short, regular history.
  const covered = Math.min(length, last - (filled[0] ?? last) + 1);
  const isRegular = counts.filter((count) => count > 0).length > covered / 2;
  return isRegular && median(counts.filter((count) => count > 0)) >= MIN_TYPICAL_ROWS
    ? { calendar, span, counts }
    : null;
}

/**
 * The latest complete partitions of the finest grain at which rows come regularly; null if they
 * never do.
 */
export function chooseExtent(
  rowsByDay: ReadonlyMap<string, number>,
  nextDay: string,
  zone: string,
): Extent | null {
  for (const [grain, length] of LENGTHS) {
    const calendar = new Calendar(grain, zone);
    const lastComplete = calendar.partitionOf(nextDay) - 1;
    const rows = new Map<number, number>();
    for (const [day, count] of rowsByDay) {
      const partition = calendar.partitionOf(day);
      if (partition <= lastComplete) {
        rows.set(partition, (rows.get(partition) ?? 0) + count);
      }
    }
    const extent = extentAt(calendar, length, rows, lastComplete);
    if (extent) {
      return extent;
    }
  }
  return null;
}
