import type { Condition } from '#libs/conditions';
import type { RecordSchema } from './record-schema.js';
import type { TableQuery } from './table-query.js';

/** Start included, end excluded. A tumbling window is one whose hop is its duration. */
export interface FixedWindows {
  type: 'fixed';
  durationMs: number;
  hopMs: number;
  /** The start of any one window. */
  originMs: number;
}

/** A key's events are in one session while each comes less than `gapMs` after the last. */
export interface SessionWindows {
  type: 'session';
  gapMs: number;
}

export type Windows = FixedWindows | SessionWindows;

/** How an event holds its fields, where they are not simply its keys. */
export type EventLayout =
  | { type: 'arrays'; fields: string; values: string }
  | { type: 'object' | 'pairs'; column: string }
  | { type: 'one_field'; field: string; value: string; key: string[] };

/** In the windows of a check on rejected events, the column that says why each was. */
export const REJECTION_COLUMN = 'rejection';

/** The most earlier windows that a verdict looks at. */
export const MOST_HISTORY_WINDOWS = 2000;

/** A metric of each window of a subject's events. */
export interface StreamQuery extends Omit<
  TableQuery,
  'type' | 'table' | 'from' | 'partitionColumn' | 'fields'
> {
  type: 'stream';
  subject: string;
  layout?: EventLayout;
  schema?: RecordSchema;
  /** The subject that a server publishes rejected events to. */
  rejectedTo?: string;
  timeColumn: string;
  timeFormat?: string;
  windows: Windows;
  waitMs: number;
  /** How far one event may move event time. */
  maxAheadMs: number;
  /** After how long without events a server lets event time run on by itself. */
  idleMs: number;
  /** Set if it measures all that arrives, with REJECTION_COLUMN, rather than the valid events. */
  countsRejects?: true;
}

/** The time from one place in a stream's history to the next. */
export function stepOf(windows: Windows): number {
  return windows.type === 'fixed' ? windows.hopMs : windows.gapMs;
}

/** Why the condition could never have the history that it asks for; null if it can. */
export function sameWeekdayFault(
  { windows }: StreamQuery,
  condition: Condition | null,
): string | null {
  if (condition?.type !== 'change' || condition.against !== 'same_weekday') {
    return null;
  }
  const steps = (7 * 86_400_000) / stepOf(windows);
  const fits = windows.type === 'fixed' && Number.isInteger(steps) && steps <= MOST_HISTORY_WINDOWS;
  return fits ? null : 'same_weekday needs windows that divide a week into at most 2,000 steps';
}
