// Checkpoints store these digests. A change to what goes into one, even to a field's name, would
// part running streams from their open windows.

import { digest, type StreamQuery } from '#libs/model';
import { declaredColumn, isCastToTime } from '../events/time-schema.js';

/** Equal for checks that open and close the same windows, and so can share a window group. */
export function windowGroupKey(query: StreamQuery): string {
  return digest({
    layout: query.layout,
    schema: query.schema,
    timeColumn: query.timeColumn,
    timeFormat: query.timeFormat,
    windows: query.windows,
    waitMs: query.waitMs,
    maxAheadMs: query.maxAheadMs,
    idleMs: query.idleMs,
    groupBy: query.groupBy,
    countsRejects: query.countsRejects,
  });
}

/**
 * Equal for checks that assign an event to the same windows, whenever those close. An edited check
 * keeps its open windows if this key stays the same.
 */
export function assignmentKey(query: StreamQuery): string {
  const { layout, schema, timeColumn, timeFormat, windows, groupBy, countsRejects } = query;
  const column = declaredColumn(query, timeColumn);
  const castZone = isCastToTime(column) ? schema?.timezone : false;
  const timeCast = [column?.type, column?.timeFormat, castZone];
  const sessionKeys = windows.type === 'session' ? groupBy : false;
  return digest([layout, timeColumn, timeFormat, timeCast, windows, sessionKeys, countsRejects]);
}
