import { digest, type StreamQuery } from '#libs/model';
import { timeColumnOf } from './timed-schema.js';

export function groupedBy<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  }
  return groups;
}

/**
 * Equal for checks that put an event into the same windows, so that one can take over the other's
 * open ones.
 */
export function frameKey(query: StreamQuery): string {
  const { layout, schema, timeColumn, timeFormat, windows, groupBy, countsRejects } = query;
  const column = timeColumnOf(query);
  const isCast = column?.type === 'date' || column?.type === 'timestamp';
  const cast = [column?.type, column?.timeFormat, isCast && schema?.timezone];
  return digest([
    layout,
    timeColumn,
    timeFormat,
    cast,
    windows,
    windows.type === 'session' && groupBy,
    countsRejects,
  ]);
}

/** Equal for checks that cut a subject's events into the same windows, and so can share them. */
export function laneKey(query: StreamQuery): string {
  const {
    layout,
    schema,
    timeColumn,
    timeFormat,
    windows,
    waitMs,
    maxAheadMs,
    idleMs,
    groupBy,
    countsRejects,
  } = query;
  return digest({
    layout,
    schema,
    timeColumn,
    timeFormat,
    windows,
    waitMs,
    maxAheadMs,
    idleMs,
    groupBy,
    countsRejects,
  });
}
