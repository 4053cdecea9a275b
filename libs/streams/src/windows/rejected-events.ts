import { assignStreamTime, type EventRow, TIME } from '../rows/row.js';
import { EVENTS_TO_CONFIRM_JUMP, type EventTimeClock } from '../time/event-time-clock.js';
import type { WindowAssigner } from './window-assigner.js';

const MAX_PENDING = 1000;

/**
 * Puts rejected events into windows, for the checks that count them. The time may be just what is
 * wrong with such an event, so they move event time only when no valid event does.
 */
export class RejectedEvents {
  /** The events that came before event time had started, and wait for a window. */
  readonly pending: EventRow[] = [];
  /** The times of the last few rejected events since the last valid one. */
  recentTimes: number[] = [];

  constructor(
    private readonly clock: EventTimeClock,
    private readonly assigner: WindowAssigner,
    private readonly advanceEventTime: (ms: number) => void,
  ) {}

  add(row: EventRow): void {
    const { clock, recentTimes } = this;
    const ms = row[TIME] as number;
    const hasCredibleTime = clock.hasStarted
      ? ms - Math.max(clock.eventTime, ...recentTimes) <= clock.maxAheadMs
      : clock.isPlausible(ms);
    if (clock.hasStarted) {
      this.assign(row, hasCredibleTime);
    } else if (this.pending.length < MAX_PENDING) {
      this.pending.push([...row]);
    }
    if (!hasCredibleTime) {
      return;
    }

    recentTimes.push(ms);
    if (recentTimes.length > EVENTS_TO_CONFIRM_JUMP) {
      recentTimes.shift();
    }
    if (recentTimes.length === EVENTS_TO_CONFIRM_JUMP) {
      this.advanceEventTime(Math.min(...recentTimes));
    }
  }

  noteValidEvent(): void {
    this.recentTimes.length = 0;
  }

  /** The earliest time of a pending event, or null if none has a time. */
  earliestPendingMs(): number | null {
    const times = this.pending.map((row) => row[TIME] as number).filter(Number.isFinite);
    return times.length > 0 ? Math.min(...times) : null;
  }

  /** Puts the pending events into windows. Event time must have started. */
  assignPending(): void {
    const { eventTime, maxAheadMs } = this.clock;
    let lastCredibleMs = eventTime;
    for (const row of this.pending.splice(0)) {
      const ms = row[TIME] as number;
      const hasCredibleTime =
        Math.abs(ms - lastCredibleMs) <= maxAheadMs || Math.abs(ms - eventTime) <= maxAheadMs;
      if (hasCredibleTime) {
        lastCredibleMs = ms;
      }
      this.assign(row, hasCredibleTime);
    }
  }

  /** An event that is late, or has no credible time, counts in the current window. */
  private assign(row: EventRow, hasCredibleTime: boolean): void {
    const { assigner, clock } = this;
    const isInOwnWindow = hasCredibleTime && assigner.add(row, row[TIME] as number);
    if (!isInOwnWindow) {
      assignStreamTime(row, clock.eventTime);
      assigner.add(row, clock.eventTime);
    }
  }
}
