import { type Row, TIME } from '../rows.js';

/**
 * So many events in a row, with none of the usual time between them, show that time has really
 * jumped.
 */
export const WITNESSES = 5;
/** An event that is still far ahead after so many others has a wrong time. */
const PATIENCE = 100;

/** An event so far ahead that it may not move time on its own word. */
export interface Suspect {
  row: Row;
  /** How many events of the usual time have come since. */
  doubts: number;
}

export interface ClockListener {
  admit(row: Row, ms: number): void;
  discard(): void;
  /** No jump from before this time to after it is believed, however many events vouch for it. */
  horizon(): number;
}

const timeOf = ({ row }: Suspect): number => row[TIME] as number;

/** Event time: the greatest time of any event, but for those that leap ahead of the others. */
export class EventClock {
  time = -Infinity;
  suspects: Suspect[] = [];

  constructor(
    readonly reachMs: number,
    private readonly listener: ClockListener,
  ) {}

  isBeyondReach(ms: number): boolean {
    return ms - this.time > this.reachMs;
  }

  /** Whether a stream may begin at this time without more ado. */
  isPossible(ms: number): boolean {
    return ms <= this.listener.horizon();
  }

  offer(row: Row, ms: number): void {
    if (this.isBeyondReach(ms)) {
      return this.suspect(row);
    }
    if (ms > this.time) {
      this.time = ms;
    }
    this.listener.admit(row, ms);
    if (this.suspects.length === 0) {
      return;
    }
    for (const suspect of this.suspects) {
      suspect.doubts += 1;
    }
    this.release();
  }

  /** Moves on without an event. */
  runTo(ms: number): void {
    this.time = Math.max(this.time, ms);
    this.release();
  }

  /** Believes the first events, if no more come to vouch for them. */
  begin(): void {
    const first = Math.min(...this.suspects.map(timeOf));
    if (this.time === -Infinity && this.isPossible(first)) {
      this.runTo(first);
    }
  }

  /** At the end of the input, those that nothing has spoken against are believed. */
  finish(): void {
    if (this.time === -Infinity && this.suspects.length > 0) {
      this.runTo(Math.min(...this.suspects.map(timeOf)));
    }
    for (const suspect of this.suspects.splice(0)) {
      if (suspect.doubts === 0) {
        this.listener.admit(suspect.row, timeOf(suspect));
      } else {
        this.listener.discard();
      }
    }
  }

  private suspect(row: Row): void {
    this.suspects.push({ row: [...row], doubts: 0 });
    const run = this.suspects.filter(({ doubts }) => doubts === 0).map(timeOf);
    const first = Math.min(...run);
    const horizon = this.listener.horizon();
    const isBeginning = this.time === -Infinity;
    // Several records may be the fields of one reading, so they must not all have the same time.
    const isVouchedFor =
      run.length >= PATIENCE ||
      (run.length >= (isBeginning ? 2 : WITNESSES) && new Set(run).size > 1);
    // A stream may lie wholly in the future, but a few events do not show that.
    const mayPassHorizon = isBeginning ? run.length >= PATIENCE : this.time > horizon;
    if (isVouchedFor && (first <= horizon || mayPassHorizon)) {
      this.runTo(first);
    } else {
      this.release();
    }
  }

  /** Lets in, in the order they came, those that time has caught up with. */
  private release(): void {
    const { suspects } = this;
    for (let at = 0; at < suspects.length; at++) {
      const suspect = suspects[at] as Suspect;
      const ms = timeOf(suspect);
      if (this.isBeyondReach(ms)) {
        continue;
      }
      suspects.splice(at, 1);
      this.time = Math.max(this.time, ms);
      this.listener.admit(suspect.row, ms);
      at = -1;
    }
    while (suspects[0] && (suspects[0].doubts >= PATIENCE || suspects.length > PATIENCE)) {
      suspects.shift();
      this.listener.discard();
    }
  }
}
