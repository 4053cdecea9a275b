import type { Grain } from '#libs/time';
import {
  DAY_OF_WEEK,
  LENGTH_OF_MONTH,
  MONTH_BY_DATE,
  MONTH_BY_WORKING_DAY,
  type Season,
} from './seasons.js';

/** How a series of one grain is modelled. Hours are modelled as days, one hour of each. */
export interface Rhythm {
  /** How many of the latest values set the level. A move is accepted once it holds most of them. */
  window: number;
  /** A pattern that every value is part of. */
  cycle: Season | null;
  /** Rival accounts of peaks that few values are part of, the likeliest first. */
  peaks: readonly Season[];
  fewest: number;
}

const DAILY: Rhythm = {
  window: 9,
  cycle: DAY_OF_WEEK,
  peaks: [MONTH_BY_DATE, MONTH_BY_WORKING_DAY],
  fewest: 14,
};

/** For an hour of the day that seldom has a value, and so can only be compared with the others. */
export const ANY_HOUR: Rhythm = { ...DAILY, window: 25, cycle: null, peaks: [] };

export const RHYTHMS: Record<Grain, Rhythm> = {
  hour: DAILY,
  day: DAILY,
  week: { window: 5, cycle: null, peaks: [], fewest: 8 },
  month: { window: 5, cycle: LENGTH_OF_MONTH, peaks: [], fewest: 8 },
};

/**
 * Days reach four month ends, so that one may be spoilt; hours reach two, and months two
 * Februaries.
 */
const DEPTHS: Record<Grain, number> = { hour: 63 * 24, day: 126, week: 26, month: 24 };

/** How many earlier partitions the detector wants. */
export function anomalyDepth(grain: Grain): number {
  return DEPTHS[grain];
}

/** With this many earlier values there is always a verdict. */
export function fewestPoints(grain: Grain): number {
  return RHYTHMS[grain].fewest * (grain === 'hour' ? 24 : 1);
}
