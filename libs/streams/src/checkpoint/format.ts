// The stored form of a checkpoint. Released versions wrote these keys, so they must stay as they
// are, even where the code has another name for the same thing.

import type { EvaluatorCheckpoint } from '../evaluation/window-evaluator.js';
import type { Activity } from '../time/activity-tracker.js';
import type { LateStreak } from '../time/late-streak.js';
import type { EventCounts } from '../windows/event-counts.js';
import type { AssignerState } from '../windows/window-assigner.js';

/** The state of each window group, by its `windowGroupKey`. */
export type Checkpoint = Record<string, GroupCheckpoint>;

export interface GroupCheckpoint {
  /** The group's `assignmentKey`. */
  frame: string;
  /** The window operator's state. */
  lane: OperatorCheckpoint;
  /** The window evaluator's state. */
  checks: EvaluatorCheckpoint;
}

/**
 * It has only the offsets of events. Recovery reads the events themselves from the stream again.
 */
export interface OperatorCheckpoint {
  counts: EventCounts;
  activity: Activity | null;
  /** `WindowOperator.hasNumericTime` */
  isNumeric: boolean | null;
  isJoining: boolean;
  /** `WindowOperator.stopReason` */
  stopped: string | null;
  /** `WindowOperator.lateStreak` */
  lateRun: LateStreak | null;
  /** Event time, or null if it has not started. */
  time: number | null;
  /** The window assigner's state. */
  windower: AssignerState;
  /**
   * The offsets of the open windows' events, grouped by the time that `assignStreamTime` gave them.
   * That time is null for the events that have their own.
   */
  held: [assignedMs: number | null, packedOffsets: string][];
  /** `EventTimeClock.outliers` */
  suspects: [offset: number, ordinaryEventsSince: number][];
  /** The offsets of `RejectedEvents.pending`. */
  early: number[];
  /** `RejectedEvents.recentTimes` */
  recentRejects?: number[];
  /** `WindowOperator.rejectedOnClose` */
  refused?: [offset: number, ms: number][];
}
