import type { Judge, Point } from '#libs/conditions';
import { Exact, formatGroup, type Result } from '#libs/results';
import { groupKey, groupOf } from '../measurement.js';
import type { StoredPoint } from '../timeline.js';
import type { WindowHistory } from './window-history.js';

/** One key's values so far. */
export interface Series {
  group: Result['group'];
  /** What its messages begin with. */
  prefix: string;
  lastSeen: number;
  /** For each metric. */
  tracks: { points: Point[]; judge: Judge }[];
}

/**
 * What stored results cannot tell: for each key, when it was last seen, and the values of a list of
 * metrics.
 */
export type JudgeMemory = [
  key: string,
  lastSeen: number,
  points?: [place: number, value: string][][],
][];

/** What a stream check remembers of each key. */
export class KeySeries {
  readonly byKey = new Map<string, Series>();
  private sweepAt = 1000;

  constructor(
    private readonly history: WindowHistory,
    private readonly metrics: number,
    /** For how many windows a key without events is still expected. */
    private readonly memory: number,
  ) {}

  expectedAt(place: number): string[] {
    const recent =
      this.memory === 0
        ? []
        : [...this.byKey].filter(([, { lastSeen }]) => lastSeen >= place - this.memory);
    return recent.map(([key]) => key);
  }

  /** Replaces the baselines with stored values, given oldest first. */
  learn(stored: readonly StoredPoint[]): void {
    if (this.metrics > 1) {
      return;
    }
    for (const { tracks } of this.byKey.values()) {
      tracks[0]?.points.splice(0);
    }
    for (const { ds, group, value, isIgnored } of stored) {
      const series = this.of(groupKey(group));
      const place = this.history.placeOf(Date.parse(ds));
      if (this.memory === 0) {
        series.lastSeen = Math.max(series.lastSeen, place);
      }
      if (!isIgnored) {
        series.tracks[0]?.points.push({ partition: place, value, approximate: value.toNumber() });
      }
    }
  }

  save(): JudgeMemory {
    const spell = ({ partition, value }: Point): [number, string] => [partition, value.toString()];
    const seen =
      this.memory > 0 || this.metrics > 1
        ? [...this.byKey].filter(([, one]) => one.lastSeen > -Infinity)
        : [];
    return seen.map(([key, { lastSeen, tracks }]) =>
      tracks.length > 1
        ? [key, lastSeen, tracks.map(({ points }) => points.map(spell))]
        : [key, lastSeen],
    );
  }

  restore(memory: JudgeMemory): void {
    for (const [key, lastSeen, saved = []] of memory) {
      const series = Object.assign(this.of(key), { lastSeen });
      for (const [metric, points] of saved.entries()) {
        for (const [partition, value] of points) {
          series.tracks[metric]?.points.push({
            partition,
            value: new Exact(value),
            approximate: Number(value),
          });
        }
      }
    }
  }

  of(key: string): Series {
    let series = this.byKey.get(key);
    if (!series) {
      const group = groupOf(key);
      const tracks = Array.from({ length: this.metrics }, () => ({
        points: [],
        judge: this.history.newJudge(),
      }));
      series = {
        group,
        prefix: group ? `for ${formatGroup(group)}, ` : '',
        lastSeen: -Infinity,
        tracks,
      };
      this.byKey.set(key, series);
    }
    return series;
  }

  /** Lets go of the keys that no later verdict looks at. */
  forget(place: number): void {
    if (this.memory === 0 && this.byKey.size <= this.sweepAt) {
      return;
    }
    const oldest = place - Math.max(this.history.depth, this.memory);
    for (const [key, { lastSeen }] of this.byKey) {
      if (lastSeen < oldest) {
        this.byKey.delete(key);
      }
    }
    this.sweepAt = 1000 + 2 * this.byKey.size;
  }
}
