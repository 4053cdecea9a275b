import type { Condition } from '#libs/conditions';
import type { RecordSchema } from './record-schema.js';
import type { TableQuery } from './table-query.js';

/**
 * Windows of one length, which include their start and exclude their end. In a tumbling window, the
 * hop equals the duration.
 */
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

/** How an event holds its fields, if they are not the keys of its JSON object. */
export type EventLayout =
  | { type: 'arrays'; fields: string; values: string }
  | { type: 'object' | 'pairs'; column: string }
  | { type: 'one_field'; field: string; value: string; key: string[] };

/** The column that holds the reason for each rejection, in a check on rejected events. */
export const REJECTION_COLUMN = 'rejection';

/** The most earlier windows that a verdict looks at. */
export const MAX_HISTORY_WINDOWS = 2000;

const WEEK_MS = 7 * 86_400_000;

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
  /** The allowed lateness: how far event time must pass the end of a window before it closes. */
  waitMs: number;
  /** How far a single event may advance event time. */
  maxAheadMs: number;
  /** After this long without events, a server advances event time by its own clock. */
  idleMs: number;
  /**
   * Set if the query measures every event that arrives, with REJECTION_COLUMN, and not only the
   * valid ones.
   */
  countsRejects?: true;
}

/** The time between consecutive points in a stream's history, in milliseconds. */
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
  const steps = WEEK_MS / stepOf(windows);
  const fits = windows.type === 'fixed' && Number.isInteger(steps) && steps <= MAX_HISTORY_WINDOWS;
  return fits ? null : 'same_weekday needs windows that divide a week into at most 2,000 steps';
}
