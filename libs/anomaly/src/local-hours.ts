import { type Calendar, wallClock } from '#libs/time';
import type { Sample, Series } from './sample.js';

const HOUR_MS = 3_600_000;

/** No zone changes its clocks twice within this many hours. */
const BLOCK = 14 * 24;

/** Partitions before `end` over which the clocks do not change. */
interface Stretch {
  end: number;
  /** What to add to a partition to get the hours since 1970 began on the local clock. */
  shift: number;
}

/** Reads hourly partitions on the local clock, on which an hour may be skipped or come twice. */
export class LocalHours {
  /** Zone look-ups are slow, so each is kept. */
  private readonly shifts = new Map<number, number>();

  constructor(private readonly calendar: Calendar) {}

  /** The local day of `partition`, and the samples taken at its hour of the day. */
  atSameHour(partition: number, history: readonly Sample[]): { series: Series; day: number } {
    const now = partition + this.stretchOf(partition).shift;
    const series: Series = { times: [], values: [] };
    let stretch: Stretch = { end: -Infinity, shift: 0 };
    for (let index = 0; index < history.length; index++) {
      const sample = history[index] as Sample;
      if (sample.partition >= stretch.end) {
        stretch = this.stretchOf(sample.partition);
      }
      const hour = sample.partition + stretch.shift;
      if (((now - hour) | 0) % 24 !== 0 || !Number.isFinite(sample.approximate)) {
        continue;
      }
      series.times.push(Math.floor(hour / 24) | 0);
      series.values.push(sample.approximate);
      // With no gap and no clock change ahead, the next is a day on.
      const next = sample.partition + 24;
      if (next < stretch.end && history[index + 24]?.partition === next) {
        index += 23;
      }
    }
    return { series, day: Math.floor(now / 24) };
  }

  private stretchOf(partition: number): Stretch {
    // Halves the block around the partition until its ends agree.
    let start = Math.floor(partition / BLOCK) * BLOCK;
    let end = start + BLOCK;
    while (end - start > 1 && this.shiftAt(start) !== this.shiftAt(end)) {
      const middle = Math.floor((start + end) / 2);
      if (partition < middle) {
        end = middle;
      } else {
        start = middle;
      }
    }
    return { end, shift: this.shiftAt(start) };
  }

  private shiftAt(partition: number): number {
    let shift = this.shifts.get(partition);
    if (shift === undefined) {
      const clock = wallClock(new Date(this.calendar.ds(partition)), this.calendar.zone);
      shift = Math.floor(Date.parse(`${clock.replace(' ', 'T')}Z`) / HOUR_MS) - partition;
      this.shifts.set(partition, shift);
    }
    return shift;
  }
}
