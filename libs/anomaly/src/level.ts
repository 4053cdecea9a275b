import { median, medianDeviation, OUTLYING, robustDeviation, robustMean } from './robust.js';
import type { Series } from './sample.js';
import { at, doubles, minus } from './vectors.js';

/**
 * How many of the latest values the slope is taken from: few enough to follow a trend that turns.
 */
const SLOPE_SPAN = 28;

/** A slope is believed when it is this many standard errors from flat. */
const SIGNIFICANT = 2;

/** The first few values are predicted from those after them, as too few come before. */
const FEWEST_BEFORE = 3;

export interface Levels {
  /** The level at each time, as it would have been predicted then. */
  past: number[];
  next: number;
  hasTrend: boolean;
}

function ratesOf({ times, values }: Series, lag: number): number[] {
  const rates = minus(values.slice(lag), values);
  for (let index = 0; index < rates.length; index++) {
    // An hour that comes twice gives two values one time.
    rates[index] =
      at(rates, index) / Math.max(1, (times[index + lag] as number) - (times[index] as number));
  }
  return rates;
}

function slopeOf(rates: readonly number[], end: number, spread: number): number {
  const to = Math.min(rates.length, Math.max(end, SLOPE_SPAN));
  const from = Math.max(0, to - SLOPE_SPAN);
  const slope = robustMean(rates, OUTLYING * spread, from, to);
  return Math.abs(slope) * Math.sqrt(to - from) > SIGNIFICANT * spread ? slope : 0;
}

/**
 * Follows a series without seasons: the robust mean of the latest values, each carried forward
 * along the trend.
 */
export function followLevel(series: Series, window: number, nextTime: number): Levels {
  const { times, values } = series;
  const count = values.length;
  // A short lag, since a change of level spoils only the rates that straddle it.
  const lag = Math.min(window - 2, count >> 2);
  const rates = ratesOf(series, lag);
  const spread = medianDeviation(rates, median(rates));
  const reach = (OUTLYING * robustDeviation(minus(values.slice(1), values))) / Math.SQRT2;

  const carried = doubles(window);
  const levels = doubles(count + 1);
  let slope = 0;
  for (let index = 0; index <= count; index++) {
    if (index % window === 0 || index === count) {
      slope = slopeOf(rates, index - lag, spread);
    }
    const time = index === count ? nextTime : (times[index] as number);
    const from = index < FEWEST_BEFORE ? index + 1 : Math.max(0, index - window);
    const to = index < FEWEST_BEFORE ? Math.min(count, from + window) : index;
    for (let each = from; each < to; each++) {
      carried[each - from] = at(values, each) + slope * (time - (times[each] as number));
    }
    levels[index] = robustMean(carried, reach, 0, to - from);
  }
  return { past: levels.slice(0, count), next: at(levels, count), hasTrend: slope !== 0 };
}
