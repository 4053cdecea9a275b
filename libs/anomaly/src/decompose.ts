import type { Rhythm } from './grains.js';
import { followLevel } from './level.js';
import { effectAt, findCycle, findPeaks, type Pattern, roughPattern, without } from './patterns.js';
import { runningMedian } from './robust.js';
import type { Series } from './sample.js';
import { slotsOf } from './seasons.js';
import { minus } from './vectors.js';

export interface Decomposition {
  /** What was to be expected of each value. */
  fitted: number[];
  predicted: number;
  hasTrend: boolean;
  patterns: Pattern[];
}

/** Peaks are measured from a level this many values wide, which a busy week cannot lift. */
const PEAK_WINDOW = 21;

function cycleOf({ times, values }: Series, { cycle: season, window }: Rhythm): Pattern | null {
  if (!season) {
    return null;
  }
  const slots = slotsOf(season, times);
  const rough = roughPattern(season, slots, minus(values, runningMedian(values, window - 2)));
  return findCycle(rough, minus(values, runningMedian(without(values, rough), window)));
}

function peaksOf(
  series: Series,
  { peaks }: Rhythm,
  cycle: Pattern | null,
  rough: Pattern | null,
): Pattern | null {
  const plain = cycle ? without(series.values, cycle) : series.values;
  const level = runningMedian(rough ? without(plain, rough) : plain, PEAK_WINDOW);
  return findPeaks(peaks, series.times, minus(plain, level));
}

function patternsOf({ times, values }: Series, rhythm: Rhythm): Pattern[] {
  const cycle = cycleOf({ times, values }, rhythm);
  const rough = peaksOf({ times, values }, rhythm, cycle, null);
  if (!rough) {
    return cycle ? [cycle] : [];
  }

  // Peaks distort the cycle and the level that they were measured from, so both are taken again
  // without them.
  const better = cycleOf({ times, values: without(values, rough) }, rhythm);
  return [better, peaksOf({ times, values }, rhythm, better, rough)].filter(
    (pattern) => pattern !== null,
  );
}

/** Splits a series into level, trend and seasons, and adds them up again for `time`. */
export function decompose({ times, values }: Series, rhythm: Rhythm, time: number): Decomposition {
  const { window } = rhythm;
  const patterns = patternsOf({ times, values }, rhythm);
  const adjusted = patterns.reduce(without, values);
  const levels = followLevel({ times, values: adjusted }, window, time);
  return {
    fitted: minus(levels.past, minus(adjusted, values)),
    predicted: patterns.reduce((sum, pattern) => sum + (effectAt(pattern, time) ?? 0), levels.next),
    hasTrend: levels.hasTrend,
    patterns,
  };
}
