import {
  deseasonalize,
  effectAt,
  findCycle,
  findPeaks,
  initialComponent,
  type SeasonalComponent,
} from './components.js';
import type { GrainModel } from './grains.js';
import { estimateLevels } from './level.js';
import { runningMedian } from './robust.js';
import type { TimeSeries } from './sample.js';
import { slotsOf } from './seasons.js';
import { minus } from './vectors.js';

export interface Decomposition {
  /** The one-step-ahead prediction of each past value. */
  fitted: number[];
  predicted: number;
  hasTrend: boolean;
  components: SeasonalComponent[];
}

/** The width of the running median that peaks are measured from. A busy week cannot lift it. */
const PEAK_WINDOW = 21;

function estimateCycle(
  { times, values }: TimeSeries,
  { cycle: seasonality, window }: GrainModel,
): SeasonalComponent | null {
  if (!seasonality) {
    return null;
  }
  const slots = slotsOf(seasonality, times);
  const initialLevel = runningMedian(values, window - 2);
  const initial = initialComponent(seasonality, slots, minus(values, initialLevel));

  const level = runningMedian(deseasonalize(values, initial), window);
  return findCycle(initial, minus(values, level));
}

function estimatePeaks(
  { times, values }: TimeSeries,
  { peaks }: GrainModel,
  cycle: SeasonalComponent | null,
  initialPeaks: SeasonalComponent | null,
): SeasonalComponent | null {
  const withoutCycle = cycle ? deseasonalize(values, cycle) : values;
  const withoutPeaks = initialPeaks ? deseasonalize(withoutCycle, initialPeaks) : withoutCycle;
  const level = runningMedian(withoutPeaks, PEAK_WINDOW);
  return findPeaks(peaks, times, minus(withoutCycle, level));
}

function estimateComponents(series: TimeSeries, grainModel: GrainModel): SeasonalComponent[] {
  const initialCycle = estimateCycle(series, grainModel);
  const initialPeaks = estimatePeaks(series, grainModel, initialCycle, null);
  if (!initialPeaks) {
    return initialCycle ? [initialCycle] : [];
  }

  // Peaks distort the cycle and the level that they were measured from, so both are estimated again
  // without the peaks.
  const withoutPeaks = { times: series.times, values: deseasonalize(series.values, initialPeaks) };
  const cycle = estimateCycle(withoutPeaks, grainModel);
  const peaks = estimatePeaks(series, grainModel, cycle, initialPeaks);
  return [cycle, peaks].filter((component) => component !== null);
}

/**
 * Splits a series into level, trend and seasonal components, and adds them up to predict the value
 * at `time`.
 */
export function decompose(series: TimeSeries, grainModel: GrainModel, time: number): Decomposition {
  const { times, values } = series;
  const components = estimateComponents(series, grainModel);
  const adjusted = components.reduce(deseasonalize, values);
  const levels = estimateLevels({ times, values: adjusted }, grainModel.window, time);
  return {
    fitted: minus(levels.past, minus(adjusted, values)),
    predicted: components.reduce(
      (sum, component) => sum + (effectAt(component, time) ?? 0),
      levels.next,
    ),
    hasTrend: levels.hasTrend,
    components,
  };
}
