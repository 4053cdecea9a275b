import { type Row, stamp, TIME } from '../rows.js';
import { type EventClock, WITNESSES } from './event-clock.js';
import type { Windower } from './windower.js';

const MOST_EARLY = 1000;

/**
 * Puts rejected events into windows, for the checks that count them. Their times may be just what
 * is wrong with them, so they move time only when no valid event does.
 */
export class Rejects {
  /** Those that came before there was a time to file them by. */
  early: Row[] = [];
  /** The times of the last few, since the last valid event. */
  recent: number[] = [];

  constructor(
    private readonly time: EventClock,
    private readonly windower: Windower,
    private readonly moveTo: (ms: number) => void,
  ) {}

  push(row: Row): void {
    const { time, recent } = this;
    const ms = row[TIME] as number;
    const hasBegun = time.time > -Infinity;
    const isCredible = hasBegun
      ? ms - Math.max(time.time, ...recent) <= time.reachMs
      : time.isPossible(ms);
    if (hasBegun) {
      this.file(row, isCredible);
    } else if (this.early.length < MOST_EARLY) {
      this.early.push([...row]);
    }
    if (!isCredible) {
      return;
    }
    if (recent.push(ms) > WITNESSES) {
      recent.shift();
    }
    if (recent.length === WITNESSES) {
      this.moveTo(Math.min(...recent));
    }
  }

  /**
   * Begins time from the early ones, if nothing else has. At the end of the input, any time will
   * do.
   */
  begin(isEnd: boolean): void {
    const first = Math.min(...this.early.map((row) => row[TIME] as number).filter(Number.isFinite));
    if (
      this.time.time === -Infinity &&
      first < Infinity &&
      (isEnd || this.time.isPossible(first))
    ) {
      this.moveTo(first);
    }
  }

  /** To be called once time has begun. */
  fileEarly(): void {
    let last = this.time.time;
    for (const row of this.early.splice(0)) {
      const ms = row[TIME] as number;
      const isCredible = [last, this.time.time].some(
        (near) => Math.abs(ms - near) <= this.time.reachMs,
      );
      if (isCredible) {
        last = ms;
      }
      this.file(row, isCredible);
    }
  }

  /** Failing a usable time, it counts where the stream is now. */
  private file(row: Row, isCredible: boolean): void {
    const { windower, time } = this;
    if (!isCredible || !windower.add(row, row[TIME] as number)) {
      windower.add(stamp(row, time.time), time.time);
    }
  }
}
