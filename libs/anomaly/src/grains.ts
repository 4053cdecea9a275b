import type { Grain } from '#libs/time';
import {
  DAY_OF_WEEK,
  LENGTH_OF_MONTH,
  MONTH_BY_DATE,
  MONTH_BY_WORKING_DAY,
  type Seasonality,
} from './seasons.js';

/**
 * How a series of one grain is modelled. An hourly series is modelled as a daily one for each hour
 * of the day.
 */
export interface GrainModel {
  /**
   * How many of the latest values set the level. A level shift is accepted once it covers most of
   * them.
   */
  window: number;
  /** The seasonality that affects every value, such as the day of the week. */
  cycle: Seasonality | null;
  /** Alternative seasonalities for peaks that affect few values, the likeliest first. */
  peaks: readonly Seasonality[];
  /** The fewest values that a forecast needs. */
  minPoints: number;
}

const DAILY: GrainModel = {
  window: 9,
  cycle: DAY_OF_WEEK,
  peaks: [MONTH_BY_DATE, MONTH_BY_WORKING_DAY],
  minPoints: 14,
};

/** Pools all hours. It serves an hour of the day that has too few values to be modelled alone. */
export const POOLED_HOURS: GrainModel = { ...DAILY, window: 25, cycle: null, peaks: [] };

export const GRAIN_MODELS: Record<Grain, GrainModel> = {
  hour: DAILY,
  day: DAILY,
  week: { window: 5, cycle: null, peaks: [], minPoints: 8 },
  month: { window: 5, cycle: LENGTH_OF_MONTH, peaks: [], minPoints: 8 },
};

/**
 * Daily history covers four month ends, so that one of them may be an incident. Hourly history
 * covers two month ends, and monthly history two Februaries.
 */
const DEPTHS: Record<Grain, number> = { hour: 63 * 24, day: 126, week: 26, month: 24 };

/** How many earlier partitions the detector wants. */
export function anomalyDepth(grain: Grain): number {
  return DEPTHS[grain];
}

/** With this many earlier values there is always a verdict. */
export function fewestPoints(grain: Grain): number {
  return GRAIN_MODELS[grain].minPoints * (grain === 'hour' ? 24 : 1);
}
