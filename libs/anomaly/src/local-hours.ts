import { type Calendar, wallClock } from '#libs/time';
import type { Sample, TimeSeries } from './sample.js';

const HOUR_MS = 3_600_000;

/** No zone changes its clocks twice within this many hours. */
const BLOCK_HOURS = 14 * 24;

/** A run of partitions with one UTC offset. It stops before the partition `end`. */
interface OffsetPeriod {
  end: number;
  /** Added to a partition, this gives the hours since the start of 1970 on the local clock. */
  shift: number;
}

/** Reads hourly partitions on the local clock, on which an hour may be skipped or come twice. */
export class LocalHours {
  /** Caches `shiftAt`, because time zone look-ups are slow. */
  private readonly shifts = new Map<number, number>();

  constructor(private readonly calendar: Calendar) {}

  /** The local day of `partition`, and the samples taken at its hour of the day. */
  atSameHour(partition: number, history: readonly Sample[]): { series: TimeSeries; day: number } {
    const targetHour = partition + this.periodOf(partition).shift;
    const series: TimeSeries = { times: [], values: [] };
    let period: OffsetPeriod = { end: -Infinity, shift: 0 };

    for (let index = 0; index < history.length; index++) {
      const sample = history[index] as Sample;
      if (sample.partition >= period.end) {
        period = this.periodOf(sample.partition);
      }
      const hour = sample.partition + period.shift;
      // `| 0` lets V8 use integer arithmetic, here and below.
      if (((targetHour - hour) | 0) % 24 !== 0 || !Number.isFinite(sample.approximate)) {
        continue;
      }
      series.times.push(Math.floor(hour / 24) | 0);
      series.values.push(sample.approximate);
      // If no gap or clock change lies ahead, the next match is 24 samples on.
      const next = sample.partition + 24;
      if (next < period.end && history[index + 24]?.partition === next) {
        index += 23;
      }
    }
    return { series, day: Math.floor(targetHour / 24) };
  }

  private periodOf(partition: number): OffsetPeriod {
    // This bisects the block around the partition until both ends have the same offset.
    let start = Math.floor(partition / BLOCK_HOURS) * BLOCK_HOURS;
    let end = start + BLOCK_HOURS;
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
