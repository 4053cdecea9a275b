import type { Clock } from '#libs/time';

export interface ArrivalState {
  now: number;
  /**
   * From the broker's clock to this one; null until a message has come while the subject was
   * watched.
   */
  offset: number | null;
}

/**
 * Measures silences. Between messages it goes by when the broker received them, so that whoever
 * reads them later finds the same silences. After the last it goes by the executor's clock, which
 * need not agree with the broker's.
 */
export class ArrivalClock {
  private since: number;

  constructor(
    private readonly clock: Clock,
    readonly state: ArrivalState = { now: 0, offset: null },
  ) {
    this.since = clock.now().getTime();
  }

  /** The pauses in a backlog from before the subject was watched are no silences. */
  atMessage(receivedMs: number, isBacklog: boolean): number {
    const { state } = this;
    if (!isBacklog) {
      state.now = receivedMs + (state.offset ??= state.now - receivedMs);
    }
    return state.now;
  }

  /** To be called after each read. Time passes only if that found nothing. */
  afterRead(wasSilent: boolean): number {
    const now = this.clock.now().getTime();
    if (wasSilent) {
      this.state.now += Math.max(0, now - this.since);
    }
    this.since = now;
    return this.state.now;
  }
}
