import type { Clock } from '#libs/time';
import { type EventRow, TIME } from '../rows/row.js';

/** This many outliers in a row, with no ordinary event between them, show that time has jumped. */
export const EVENTS_TO_CONFIRM_JUMP = 5;
/** A stream's first events are all outliers, and this many of them start event time. */
const EVENTS_TO_START = 2;
/**
 * At most this many outliers wait, and each for at most this many ordinary events. This many in a
 * row confirm a jump even if they all have the same time.
 */
const OUTLIER_LIMIT = 100;
/** A jump to further than this past the wall clock is not believed. */
const MAX_FUTURE_MS = 86_400_000;

/** An event more than `max_ahead` past event time. It waits until other events confirm its time. */
export interface Outlier {
  row: EventRow;
  ordinaryEventsSince: number;
}

export interface EventTimeListener {
  /** Takes an event whose time is believed. */
  accept(row: EventRow, ms: number): void;
  /** Hears of an outlier that was given up. */
  discard(): void;
}

const timeOf = ({ row }: Outlier): number => row[TIME] as number;

/**
 * Keeps event time, which the watermark follows: the greatest time of any event, outliers aside.
 * Event time never goes back, so one wrong timestamp would otherwise make all later events late.
 */
export class EventTimeClock {
  eventTime = -Infinity;
  /** In the order of their arrival. */
  readonly outliers: Outlier[] = [];

  constructor(
    readonly maxAheadMs: number,
    private readonly wallClock: Clock,
    private readonly listener: EventTimeListener,
  ) {}

  get hasStarted(): boolean {
    return this.eventTime > -Infinity;
  }

  /** Whether a time is in the past or the near future, so that a stream may start there. */
  isPlausible(ms: number): boolean {
    return ms <= this.latestPlausibleMs();
  }

  /** Passes the event on to the listener, at once or when its time has been confirmed. */
  offer(row: EventRow, ms: number): void {
    if (this.isTooFarAhead(ms)) {
      this.holdOutlier(row);
      return;
    }
    if (ms > this.eventTime) {
      this.eventTime = ms;
    }
    this.listener.accept(row, ms);

    if (this.outliers.length > 0) {
      for (const outlier of this.outliers) {
        outlier.ordinaryEventsSince += 1;
      }
      this.reviewOutliers();
    }
  }

  /** Moves event time on without an event. */
  advanceTo(ms: number): void {
    this.eventTime = Math.max(this.eventTime, ms);
    this.reviewOutliers();
  }

  /** Starts event time from the events that wait, when no more come to confirm them. */
  startUnconfirmed(): void {
    const earliest = Math.min(...this.outliers.map(timeOf));
    if (!this.hasStarted && this.isPlausible(earliest)) {
      this.advanceTo(earliest);
    }
  }

  /** At the end of the input, accepts the outliers that no ordinary event has followed. */
  finish(): void {
    if (!this.hasStarted && this.outliers.length > 0) {
      this.advanceTo(Math.min(...this.outliers.map(timeOf)));
    }
    for (const outlier of this.outliers.splice(0)) {
      if (outlier.ordinaryEventsSince === 0) {
        this.listener.accept(outlier.row, timeOf(outlier));
      } else {
        this.listener.discard();
      }
    }
  }

  private isTooFarAhead(ms: number): boolean {
    return ms - this.eventTime > this.maxAheadMs;
  }

  private latestPlausibleMs(): number {
    return this.wallClock.now().getTime() + MAX_FUTURE_MS;
  }

  private holdOutlier(row: EventRow): void {
    this.outliers.push({ row: [...row], ordinaryEventsSince: 0 });
    const streak = this.outliers.filter((outlier) => outlier.ordinaryEventsSince === 0).map(timeOf);
    if (this.confirmsJump(streak)) {
      this.advanceTo(Math.min(...streak));
    } else {
      this.reviewOutliers();
    }
  }

  /** `streak` has the times of the outliers since the last ordinary event. */
  private confirmsJump(streak: readonly number[]): boolean {
    const isLongStreak = streak.length >= OUTLIER_LIMIT;
    const needed = this.hasStarted ? EVENTS_TO_CONFIRM_JUMP : EVENTS_TO_START;
    // Records with one time may be the fields of a single event, so their times must differ.
    const hasEnoughEvents = isLongStreak || (streak.length >= needed && new Set(streak).size > 1);

    // A stream may lie wholly in the future, but a few events do not show that.
    const latestPlausible = this.latestPlausibleMs();
    const isFutureStream = this.hasStarted ? this.eventTime > latestPlausible : isLongStreak;
    return hasEnoughEvents && (Math.min(...streak) <= latestPlausible || isFutureStream);
  }

  /** Accepts the outliers that event time has caught up with, and gives up those over the limit. */
  private reviewOutliers(): void {
    const { outliers } = this;
    let at = 0;
    while (at < outliers.length) {
      const outlier = outliers[at] as Outlier;
      const ms = timeOf(outlier);
      if (this.isTooFarAhead(ms)) {
        at += 1;
        continue;
      }
      outliers.splice(at, 1);
      this.eventTime = Math.max(this.eventTime, ms);
      this.listener.accept(outlier.row, ms);
      // Event time may have moved, and so reached an outlier that came earlier.
      at = 0;
    }

    while (
      outliers[0] &&
      (outliers[0].ordinaryEventsSince >= OUTLIER_LIMIT || outliers.length > OUTLIER_LIMIT)
    ) {
      outliers.shift();
      this.listener.discard();
    }
  }
}
