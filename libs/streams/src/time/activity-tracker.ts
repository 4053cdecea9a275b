/** When a window group last made progress. Checkpoints store this object as it is. */
export interface Activity {
  /** The processing time of the last progress. */
  at: number;
  /** Event time at that moment. Null before event time has started. */
  eventTime: number | null;
  /** The greatest time of any event so far, late ones included. */
  latest: number | null;
  /** Whether the idle time since then has had its result. */
  isReported: boolean;
}

/** Tells how long a stream has been idle, in processing time. */
export class ActivityTracker {
  /** Processing time. It stays NaN while a file is replayed, so a file is never idle. */
  now = NaN;
  /** Null until the first tick or event. */
  last: Activity | null = null;

  get latestEventMs(): number | null {
    return this.last?.latest ?? null;
  }

  /** The processing time since the last progress, or NaN if that is not known. */
  get idleForMs(): number {
    return this.now - (this.last?.at ?? NaN);
  }

  tick(now: number): Activity {
    this.now = now;
    return this.current();
  }

  /** Whether this time is later than that of every event so far. */
  isNewest(ms: number): boolean {
    const latest = this.latestEventMs;
    return latest === null || ms > latest;
  }

  /** Notes that an event with the time `ms` has come, and ends the idle time. */
  recordProgress(ms: number, eventTime: number): void {
    const activity = this.current();
    if (activity.latest === null || ms > activity.latest) {
      activity.latest = ms;
    }
    activity.at = this.now;
    activity.eventTime = Number.isFinite(eventTime) ? eventTime : null;
    activity.isReported = false;
  }

  private current(): Activity {
    this.last ??= { at: this.now, eventTime: null, latest: null, isReported: false };
    return this.last;
  }
}
