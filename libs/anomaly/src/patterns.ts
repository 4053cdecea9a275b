import { deviationOf, HABITUAL_SCORE } from './noise.js';
import { median, OUTLYING, robustDeviation, robustMean } from './robust.js';
import { type Season, slotsOf } from './seasons.js';
import { at, bySlot, doubles, share, sumOfSizes } from './vectors.js';

/** A season that the history shows. */
export interface Pattern {
  season: Season;
  /** The slot of each value. */
  slots: number[];
  /** What each slot adds to the level; NaN for a slot of which nothing is known. */
  effects: number[];
}

/** A cycle is believed when the evidence for it is this many standard errors above chance. */
const SIGNIFICANT = 3;

/** Peaks have dozens of slots with few values each, so chance has more tries at faking one. */
const SIGNIFICANT_PEAK = 4;

/** A later account of the peaks must explain this much more than an earlier one. */
const RIVAL_MARGIN = 1.1;

export function effectAt({ season, effects }: Pattern, time: number): number | null {
  const effect = effects[season.slotOf(time)] ?? NaN;
  return Number.isNaN(effect) ? null : effect;
}

export function without(values: readonly number[], { slots, effects }: Pattern): number[] {
  const rest = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    rest[index] = at(values, index) - (at(effects, slots[index] as number) || 0);
  }
  return rest;
}

function effectsOf(groups: readonly number[][], effectOf: (group: number[]) => number): number[] {
  const effects = doubles(groups.length);
  for (let slot = 0; slot < groups.length; slot++) {
    effects[slot] = effectOf(groups[slot] as number[]);
  }
  return effects;
}

/**
 * A first guess at a pattern, good enough to take out of the values so that their level and noise
 * can be seen.
 */
export function roughPattern(season: Season, slots: number[], offsets: readonly number[]): Pattern {
  return { season, slots, effects: effectsOf(bySlot(offsets, slots), (group) => median(group)) };
}

/**
 * The effects of all slots, if they differ by more than chance. `offsets` are distances from the
 * level.
 */
export function findCycle(rough: Pattern, offsets: readonly number[]): Pattern | null {
  const { season, slots } = rough;
  const groups = bySlot(offsets, slots);
  const used = groups.filter((group) => group.length > 0).length;
  // Fitting one effect per slot shrinks the variance of the values it was fitted to.
  const shrinkage = offsets.length / Math.max(1, offsets.length - used);
  const noise = deviationOf(without(offsets, rough));
  const reach = OUTLYING * noise * shrinkage;
  const effects = effectsOf(groups, (group) => (group.length > 1 ? robustMean(group, reach) : NaN));
  const pattern = { season, slots, effects };
  const variance = Math.max(noise, deviationOf(without(offsets, pattern))) ** 2 * shrinkage;

  let sum = 0;
  let squares = 0;
  for (const slot of slots) {
    const effect = at(effects, slot) || 0;
    sum += effect;
    squares += effect * effect;
  }
  // Without a cycle, this is the variance times a chi-squared variable.
  const evidence = squares - (sum * sum) / slots.length;
  const freedom = used - 1;
  return freedom > 0 && evidence > variance * (freedom + SIGNIFICANT * Math.sqrt(2 * freedom))
    ? pattern
    : null;
}

function peakOf(group: readonly number[], noise: number): number {
  if (group.length < 2) {
    return NaN;
  }
  const middle = median(group);
  if (Math.abs(middle) * Math.sqrt(group.length) <= SIGNIFICANT_PEAK * noise) {
    return NaN;
  }
  // One incident in two months, or two in four, must not become a habit.
  if (share(group, (offset) => offset / middle > 0.5) <= 0.5) {
    return NaN;
  }
  return robustMean(group, OUTLYING * noise);
}

/** Whether any slot strays twice. Most histories fail this quick test, and need no closer look. */
function straysTwice(
  season: Season,
  times: readonly number[],
  offsets: readonly number[],
  noise: number,
): boolean {
  const strayed: number[] = [];
  for (let index = 0; index < offsets.length; index++) {
    if (Math.abs(at(offsets, index)) <= (SIGNIFICANT_PEAK / 2) * noise) {
      continue;
    }
    const slot = season.slotOf(times[index] as number);
    if (strayed.includes(slot)) {
      return true;
    }
    strayed.push(slot);
  }
  return false;
}

/** The slots that stand out time after time, under the season that accounts for them best. */
export function findPeaks(
  seasons: readonly Season[],
  times: readonly number[],
  offsets: readonly number[],
): Pattern | null {
  const deviation = robustDeviation(offsets);
  let best: Pattern | null = null;
  let bestGain = 0;
  for (const season of seasons) {
    if (!straysTwice(season, times, offsets, deviation)) {
      continue;
    }
    const slots = slotsOf(season, times);
    // Where most values are equal, the noise is the size of the departures that the season leaves
    // unexplained.
    const noise =
      deviation ||
      HABITUAL_SCORE * deviationOf(without(offsets, roughPattern(season, slots, offsets)));
    const pattern = {
      season,
      slots,
      effects: effectsOf(bySlot(offsets, slots), (group) => peakOf(group, noise)),
    };
    const gain = sumOfSizes(offsets) - sumOfSizes(without(offsets, pattern));
    if (gain > bestGain * RIVAL_MARGIN) {
      best = pattern;
      bestGain = gain;
    }
  }
  return best;
}
