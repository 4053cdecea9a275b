import type { Clock } from '#libs/time';

/** Checkpoints store this object as it is. */
export interface ProcessingTime {
  /** Milliseconds, from 0 when the subject was first watched. */
  now: number;
  /**
   * What to add to the broker's timestamps to get processing time. Null until a message has come
   * while the subject was watched.
   */
  offset: number | null;
}

/**
 * Keeps processing time, by which a stream is found to be idle. Between messages it follows the
 * broker's timestamps, so that an executor that reads them later finds the same idle times. After
 * the last message it follows the executor's clock, which need not agree with the broker's.
 */
export class ProcessingClock {
  private lastReadMs: number;

  constructor(
    private readonly clock: Clock,
    readonly state: ProcessingTime = { now: 0, offset: null },
  ) {
    this.lastReadMs = clock.now().getTime();
  }

  /** The time at a message that the broker received at `receivedMs`. */
  atMessage(receivedMs: number): number {
    const { state } = this;
    state.offset ??= state.now - receivedMs;
    state.now = receivedMs + state.offset;
    return state.now;
  }

  /** The time after a read that found nothing. */
  afterEmptyRead(): number {
    const now = this.clock.now().getTime();
    this.state.now += Math.max(0, now - this.lastReadMs);
    this.lastReadMs = now;
    return this.state.now;
  }

  /** Notes a read that found messages. Their timestamps account for the time that it took. */
  afterBusyRead(): void {
    this.lastReadMs = this.clock.now().getTime();
  }
}
