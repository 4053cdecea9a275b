import type { StreamSourceConfig } from '#libs/config';
import type { StreamQuery } from '#libs/model';
import type { Fields } from '#libs/records';
import type { Clock } from '#libs/time';
import type { DecodedEvent } from '../events/event-decoder.js';
import { type ClosedWindow, type EventRow, FIRST_FIELD, TIME } from '../rows/row.js';
import type { RowBuilder } from '../rows/row-builder.js';
import { ActivityTracker } from '../time/activity-tracker.js';
import { EventTimeClock } from '../time/event-time-clock.js';
import { isErrorDue, isSustained, type LateStreak } from '../time/late-streak.js';
import {
  type Diagnostic,
  idleMessage,
  lateStreakMessage,
  tooManyEventsMessage,
  tooManyWindowsMessage,
  unusableMessage,
} from './diagnostic.js';
import { type EventCounts, zeroCounts } from './event-counts.js';
import { FixedAssigner } from './fixed-assigner.js';
import { RejectedEvents } from './rejected-events.js';
import { SessionAssigner } from './session-assigner.js';
import type { WindowAssigner } from './window-assigner.js';

/**
 * Cuts a window group's events into windows by event time. The watermark is event time less the
 * allowed lateness (`wait_for_late`), and a window closes when the watermark reaches its end.
 *
 * Its output waits in `closed` and `diagnostics`. Its state is public so that ../checkpoint can
 * save and restore it.
 */
export class WindowOperator {
  readonly closed: ClosedWindow[] = [];
  readonly diagnostics: Diagnostic[] = [];

  readonly assigner: WindowAssigner;
  readonly clock: EventTimeClock;
  readonly activity = new ActivityTracker();
  readonly rejectedEvents: RejectedEvents;
  counts: EventCounts = zeroCounts();
  lateStreak: LateStreak | null = null;
  /** Whether the events' times are numbers. Null until an event has shown it. */
  hasNumericTime: boolean | null = null;
  /** Why the operator takes no more events. */
  stopReason: string | null = null;
  /** Set until the first event, if the operator starts in mid-stream and so misses earlier ones. */
  isJoining = false;
  /** The times, by offset, of events that a closed window rejected and an open one still holds. */
  rejectedOnClose = new Map<number, number>();

  /** A window's duration, or a session's gap. */
  private readonly windowMs: number;

  constructor(
    readonly query: StreamQuery,
    readonly rows: RowBuilder,
    private readonly limits: Pick<StreamSourceConfig, 'maxOpenEvents' | 'maxOpenWindows'>,
    wallClock: Clock,
  ) {
    const { windows, maxAheadMs } = query;
    this.windowMs = windows.type === 'fixed' ? windows.durationMs : windows.gapMs;
    this.assigner =
      windows.type === 'fixed'
        ? new FixedAssigner(windows, maxAheadMs, rows.projection.width)
        : new SessionAssigner(windows.gapMs, (row) => rows.keyOf(row));
    this.clock = new EventTimeClock(maxAheadMs, wallClock, {
      accept: (row, ms) => this.assign(row, ms),
      discard: () => {
        this.counts.ahead += 1;
      },
    });
    this.rejectedEvents = new RejectedEvents(this.clock, this.assigner, (ms) =>
      this.advanceByRejectedEvent(ms),
    );
  }

  /** Gives false if the event is rejected here, because it has no time. */
  push(decoded: DecodedEvent, offset: number, parseExactly?: () => Fields): boolean {
    if (this.stopReason !== null) {
      return true;
    }
    const { counts } = this;
    const row = this.rows.build(decoded, offset, parseExactly);
    const ms = row[TIME] as number;
    const isRejected = decoded.reasons.length > 0;
    const lacksTime = !isRejected && Number.isNaN(ms);

    counts.received += 1;
    if (decoded.isFlawed) {
      counts.flawed += 1;
    }
    if (isRejected && decoded.event) {
      counts.rejected += 1;
      this.pushRejected(row, ms);
    } else if (isRejected || lacksTime) {
      counts.unparsable += 1;
      this.pushRejected(row, ms);
    } else {
      this.pushValid(row, ms);
    }

    this.advanceWatermark();
    return !lacksTime;
  }

  /** Sets processing time. After `idle_after` without events, event time runs on at its pace. */
  tick(now: number): void {
    const { clock } = this;
    const lastActivity = this.activity.tick(now);
    const overdueMs = this.activity.idleForMs - this.query.idleMs;
    const isIdle = overdueMs > 0;
    if (!isIdle || this.stopReason !== null) {
      return;
    }

    if (lastActivity.eventTime === null) {
      clock.startUnconfirmed();
    } else {
      clock.advanceTo(lastActivity.eventTime + overdueMs);
    }
    const rejectedMs = this.rejectedEvents.earliestPendingMs();
    if (!clock.hasStarted && rejectedMs !== null && clock.isPlausible(rejectedMs)) {
      this.advanceByRejectedEvent(rejectedMs);
    }
    this.advanceWatermark();

    if (!lastActivity.isReported && this.isIdleWithoutWindows()) {
      lastActivity.isReported = true;
      this.reportIdle();
    }
  }

  /** Closes every window, at the end of the input. */
  finish(): void {
    if (this.stopReason !== null) {
      return;
    }
    // The streak is read first, because accepting the last outliers would end it.
    const { lateStreak, clock, rejectedEvents } = this;
    clock.finish();
    const rejectedMs = rejectedEvents.earliestPendingMs();
    if (!clock.hasStarted && rejectedMs !== null) {
      this.advanceByRejectedEvent(rejectedMs);
    }
    if (clock.hasStarted) {
      rejectedEvents.assignPending();
    }
    this.assigner.advance(Infinity, this.closed);

    const isMostlyLate = lateStreak !== null && lateStreak.length > this.counts.received / 2;
    if (isMostlyLate && isSustained(lateStreak) && !lateStreak.isReported) {
      this.report('error', lateStreakMessage(lateStreak));
    }
    if (this.activity.latestEventMs === null) {
      this.reportUnusable();
    }
  }

  /** Gives up the open windows, whose results would be wrong, and reports why. */
  dropOpenWindows(message: string): void {
    this.counts.dropped += this.assigner.openCells / this.rows.projection.width;
    this.assigner.skipThrough(this.clock.eventTime);
    this.report('error', message);
  }

  stop(reason: string): void {
    if (this.stopReason === null) {
      this.stopReason = reason;
      this.dropOpenWindows(reason);
    }
  }

  private pushValid(row: EventRow, ms: number): void {
    if (this.query.countsRejects) {
      this.rejectedEvents.noteValidEvent();
    }
    this.hasNumericTime ??= row[FIRST_FIELD] !== null;
    this.clock.offer(row, ms);
  }

  private pushRejected(row: EventRow, ms: number): void {
    if (!this.query.countsRejects) {
      return;
    }
    if (!this.clock.hasStarted && !Number.isNaN(ms)) {
      this.hasNumericTime ??= row[FIRST_FIELD] !== null;
    }
    this.rejectedEvents.add(row);
  }

  /** Takes an event whose time the clock believes. */
  private assign(row: EventRow, ms: number): void {
    if (this.isJoining) {
      this.joinAt(ms);
    }
    if (this.assigner.add(row, ms)) {
      this.lateStreak = null;
      this.activity.recordProgress(ms, this.clock.eventTime);
    } else {
      this.countLate(ms);
    }
  }

  private advanceByRejectedEvent(ms: number): void {
    if (this.isJoining) {
      this.joinAt(ms);
    }
    this.clock.advanceTo(ms);
    this.activity.recordProgress(ms, this.clock.eventTime);
  }

  /**
   * Skips the windows that were under way. After an idle time as long as the gap, no session is.
   */
  private joinAt(ms: number): void {
    const isBetweenSessions =
      this.query.windows.type === 'session' && this.activity.idleForMs >= this.windowMs;
    if (!isBetweenSessions) {
      this.assigner.skipThrough(ms);
    }
    this.isJoining = false;
  }

  private countLate(ms: number): void {
    const { activity } = this;
    this.lateStreak ??= { length: 0, since: activity.now, isReported: false };
    const streak = this.lateStreak;
    streak.length += 1;
    this.counts.late += 1;

    // Such late events come from a producer that is catching up. If the stream counted as idle,
    // event time would run on, and the producer would stay late for good.
    if (isSustained(streak) || activity.isNewest(ms)) {
      activity.recordProgress(ms, this.clock.eventTime);
    }

    if (isErrorDue(streak, activity.now, this.windowMs)) {
      streak.since = activity.now;
      streak.isReported = true;
      this.report('error', lateStreakMessage(streak));
    }
  }

  /** Closes the windows that the watermark has reached, and holds the rest to the limits. */
  private advanceWatermark(): void {
    const { assigner, limits, clock, rejectedEvents } = this;
    if (clock.hasStarted) {
      if (rejectedEvents.pending.length > 0) {
        rejectedEvents.assignPending();
      }
      const watermark = clock.eventTime - this.query.waitMs;
      assigner.advance(watermark, this.closed);
    }

    if (assigner.openCells > limits.maxOpenEvents * this.rows.projection.width) {
      this.dropOpenWindows(tooManyEventsMessage(limits.maxOpenEvents));
    } else if (assigner.openWindows > limits.maxOpenWindows) {
      this.dropOpenWindows(tooManyWindowsMessage(limits.maxOpenWindows));
    }
  }

  /**
   * Empty windows show that a stream is idle, but there are none before the first event or between
   * sessions. This tells whether such an idle time has lasted as long as closing a window takes.
   */
  private isIdleWithoutWindows(): boolean {
    const { windows, idleMs, waitMs } = this.query;
    const hasNoWindows = windows.type === 'session' || !this.clock.hasStarted;
    return hasNoWindows && this.activity.idleForMs - idleMs >= this.windowMs + waitMs;
  }

  private reportIdle(): void {
    if (!this.clock.hasStarted && this.counts.received > 0) {
      this.reportUnusable();
    } else {
      this.report('idle', idleMessage(this.activity.idleForMs));
    }
  }

  private reportUnusable(): void {
    this.report('unusable', unusableMessage(this.counts.received, this.whyUnusable()));
  }

  private whyUnusable(): string {
    if (this.clock.outliers.length > 0) {
      return 'their times lie more than a day in the future';
    }
    if (this.counts.rejected > 0) {
      return `${this.counts.rejected} rejected by the schema`;
    }
    return (
      this.rows.timestamps.wrongUnitHint ??
      `none is JSON with a time in "${this.query.timeColumn}"; see time_format`
    );
  }

  private report(kind: Diagnostic['kind'], message: string): void {
    this.diagnostics.push({ kind, message, afterWindows: this.closed.length });
  }
}
