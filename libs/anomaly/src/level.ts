import {
  median,
  medianDeviation,
  OUTLIER_DEVIATIONS,
  robustDeviation,
  robustMean,
} from './robust.js';
import type { TimeSeries } from './sample.js';
import { at, doubles, minus } from './vectors.js';

/**
 * How many of the latest values the slope is estimated from. They are few enough to follow a trend
 * that turns.
 */
const SLOPE_SPAN = 28;

/** A slope is significant when it is this many standard errors from 0. */
const SLOPE_SIGNIFICANCE = 2;

/** A value with fewer predecessors than this is predicted from the values after it. */
const MIN_PREDECESSORS = 3;

export interface Levels {
  /** The level at each past time, as it would have been predicted then. */
  past: number[];
  next: number;
  hasTrend: boolean;
}

/** The change per unit of time between each value and the one `lag` places later. */
function ratesOf({ times, values }: TimeSeries, lag: number): number[] {
  const rates = minus(values.slice(lag), values);
  for (let index = 0; index < rates.length; index++) {
    // An hour that repeats when the clocks go back gives two values the same time.
    const elapsed = Math.max(1, (times[index + lag] as number) - (times[index] as number));
    rates[index] = at(rates, index) / elapsed;
  }
  return rates;
}

/** The robust mean of the rates up to `end`, or 0 if it is not significant. */
function slopeOf(rates: readonly number[], end: number, rateDeviation: number): number {
  const to = Math.min(rates.length, Math.max(end, SLOPE_SPAN));
  const from = Math.max(0, to - SLOPE_SPAN);
  const slope = robustMean(rates, OUTLIER_DEVIATIONS * rateDeviation, from, to);
  return Math.abs(slope) * Math.sqrt(to - from) > SLOPE_SIGNIFICANCE * rateDeviation ? slope : 0;
}

/**
 * Estimates the level of a deseasonalised series at each time. The level is the robust mean of the
 * preceding values, each extrapolated along the trend.
 */
export function estimateLevels(series: TimeSeries, window: number, nextTime: number): Levels {
  const { times, values } = series;
  const count = values.length;

  // The lag is short, because a level shift spoils only the rates that straddle it.
  const lag = Math.min(window - 2, count >> 2);
  const rates = ratesOf(series, lag);
  const rateDeviation = medianDeviation(rates, median(rates));
  // The difference of two values has twice the variance of one.
  const cutoff =
    (OUTLIER_DEVIATIONS * robustDeviation(minus(values.slice(1), values))) / Math.SQRT2;

  const extrapolated = doubles(window);
  const levels = doubles(count + 1);
  let slope = 0;
  for (let index = 0; index <= count; index++) {
    if (index % window === 0 || index === count) {
      slope = slopeOf(rates, index - lag, rateDeviation);
    }
    const time = index === count ? nextTime : (times[index] as number);
    const from = index < MIN_PREDECESSORS ? index + 1 : Math.max(0, index - window);
    const to = index < MIN_PREDECESSORS ? Math.min(count, from + window) : index;
    for (let neighbour = from; neighbour < to; neighbour++) {
      extrapolated[neighbour - from] =
        at(values, neighbour) + slope * (time - (times[neighbour] as number));
    }
    levels[index] = robustMean(extrapolated, cutoff, 0, to - from);
  }
  return { past: levels.slice(0, count), next: at(levels, count), hasTrend: slope !== 0 };
}
