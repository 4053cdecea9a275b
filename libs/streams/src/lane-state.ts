import type { LateRun } from './windows/late-run.js';
import type { WindowerState } from './windows/windower.js';

/** What became of a lane's messages. All but `flawed` and those in windows add up to `received`. */
export interface EventCounts {
  received: number;
  /** Not JSON, not in the layout, or without a time. */
  unparsable: number;
  /** By the schema. */
  rejected: number;
  late: number;
  /** Stamped far ahead of the others. */
  ahead: number;
  /** Replaced by a later event with the same unique key. */
  deduplicated: number;
  /** Given up when a limit was passed. */
  dropped: number;
  /** Measured in spite of a failed cast, or of a rule that only counts. */
  flawed: number;
}

export const noEvents = (): EventCounts => ({
  received: 0,
  unparsable: 0,
  rejected: 0,
  late: 0,
  ahead: 0,
  deduplicated: 0,
  dropped: 0,
  flawed: 0,
});

export interface WindowGroupReport extends EventCounts {
  check_ids: string[];
  /** The greatest time of an event so far, as results show times. */
  latest_event_time: string | number | null;
  stopped: string | null;
}

/**
 * Something other than a window that a lane's checks must have a result for. It comes after `after`
 * windows.
 */
export interface Incident {
  kind: 'fault' | 'silence' | 'nothing';
  message: string;
  after: number;
  /** Set if it concerns only this check. */
  checkId?: string;
}

/** When a lane last made progress, on the clock of whatever delivers its messages. */
export interface Activity {
  at: number;
  /** Event time then; null before the first event. */
  eventTime: number | null;
  /** The greatest time of an event so far, late ones included. */
  latest: number | null;
  /** Whether the silence since then has had its result. */
  isReported: boolean;
}

/**
 * All that is needed to carry on, but for the open windows' events, which are read again by their
 * positions.
 */
export interface LaneCheckpoint {
  counts: EventCounts;
  time: number | null;
  activity: Activity | null;
  /** Null until an event has shown it. */
  isNumeric: boolean | null;
  isJoining: boolean;
  stopped: string | null;
  windower: WindowerState;
  /**
   * Packed positions, by the time that they were given; null for those with a time of their own.
   */
  held: [ms: number | null, positions: string][];
  suspects: [position: number, doubts: number][];
  early: number[];
  recentRejects?: number[];
  lateRun: LateRun | null;
  refused?: [position: number, ms: number][];
}
