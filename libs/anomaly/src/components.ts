import { noiseDeviation, RECURRING_OUTLIER_SCORE } from './noise.js';
import { median, OUTLIER_DEVIATIONS, robustDeviation, robustMean } from './robust.js';
import { type Seasonality, slotsOf } from './seasons.js';
import { at, bySlot, doubles, share, sumOfAbsolutes } from './vectors.js';

/** A seasonality together with its estimated effects. */
export interface SeasonalComponent {
  seasonality: Seasonality;
  /** The slot of each value. */
  slots: number[];
  /** What each slot adds to the level. It is NaN for a slot without an estimate. */
  effects: number[];
}

/** A cycle is significant when its test statistic is this many standard errors above chance. */
const CYCLE_SIGNIFICANCE = 3;

/**
 * Peaks need stronger evidence: they have dozens of slots with few values each, so chance has more
 * tries at faking one.
 */
const PEAK_SIGNIFICANCE = 4;

/**
 * A less likely seasonality must explain this many times as much as a likelier one to replace it.
 */
const REPLACEMENT_MARGIN = 1.1;

/** The component's effect at `time`, or null if it has no estimate for that slot. */
export function effectAt({ seasonality, effects }: SeasonalComponent, time: number): number | null {
  const effect = effects[seasonality.slotOf(time)] ?? NaN;
  return Number.isNaN(effect) ? null : effect;
}

/** Subtracts the component's effect from each value. */
export function deseasonalize(
  values: readonly number[],
  { slots, effects }: SeasonalComponent,
): number[] {
  const adjusted = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    adjusted[index] = at(values, index) - (at(effects, slots[index] as number) || 0);
  }
  return adjusted;
}

function effectsOf(groups: readonly number[][], effectOf: (group: number[]) => number): number[] {
  const effects = doubles(groups.length);
  for (let slot = 0; slot < groups.length; slot++) {
    effects[slot] = effectOf(groups[slot] as number[]);
  }
  return effects;
}

/**
 * A first estimate from the median of each slot. It is good enough to subtract from the values, so
 * that their level and noise can be estimated.
 */
export function initialComponent(
  seasonality: Seasonality,
  slots: number[],
  detrended: readonly number[],
): SeasonalComponent {
  return {
    seasonality,
    slots,
    effects: effectsOf(bySlot(detrended, slots), (group) => median(group)),
  };
}

/**
 * Estimates the effects of all slots, or returns null if they differ no more than chance.
 * `detrended` holds the distances of the values from the level.
 */
export function findCycle(
  initial: SeasonalComponent,
  detrended: readonly number[],
): SeasonalComponent | null {
  const { seasonality, slots } = initial;
  const groups = bySlot(detrended, slots);
  const usedSlots = groups.filter((group) => group.length > 0).length;

  // Fitting one effect per slot shrinks the variance of the values it was fitted to.
  const varianceCorrection = detrended.length / Math.max(1, detrended.length - usedSlots);
  const noise = noiseDeviation(deseasonalize(detrended, initial));
  const cutoff = OUTLIER_DEVIATIONS * noise * varianceCorrection;
  const effects = effectsOf(groups, (group) =>
    group.length > 1 ? robustMean(group, cutoff) : NaN,
  );
  const component = { seasonality, slots, effects };
  const variance =
    Math.max(noise, noiseDeviation(deseasonalize(detrended, component))) ** 2 * varianceCorrection;

  let sum = 0;
  let squares = 0;
  for (const slot of slots) {
    const effect = at(effects, slot) || 0;
    sum += effect;
    squares += effect * effect;
  }

  // Without a cycle, this sum of squares is the variance times a chi-squared variable.
  const betweenSlots = squares - (sum * sum) / slots.length;
  const degreesOfFreedom = usedSlots - 1;
  const criticalValue = degreesOfFreedom + CYCLE_SIGNIFICANCE * Math.sqrt(2 * degreesOfFreedom);
  return degreesOfFreedom > 0 && betweenSlots > variance * criticalValue ? component : null;
}

/** The effect of one slot, or NaN unless its values stand out significantly and consistently. */
function peakEffect(group: readonly number[], noise: number): number {
  if (group.length < 2) {
    return NaN;
  }
  const centre = median(group);
  if (Math.abs(centre) * Math.sqrt(group.length) <= PEAK_SIGNIFICANCE * noise) {
    return NaN;
  }
  // Most of the values must show at least half of the effect. One incident in two months, or two in
  // four, is not a seasonal peak.
  if (share(group, (value) => value / centre > 0.5) <= 0.5) {
    return NaN;
  }
  return robustMean(group, OUTLIER_DEVIATIONS * noise);
}

/**
 * Whether any slot has two values far from the level. Most histories fail this quick test, and need
 * no full fit.
 */
function hasRepeatedOutlier(
  seasonality: Seasonality,
  times: readonly number[],
  detrended: readonly number[],
  noise: number,
): boolean {
  const outlierSlots: number[] = [];
  for (let index = 0; index < detrended.length; index++) {
    if (Math.abs(at(detrended, index)) <= (PEAK_SIGNIFICANCE / 2) * noise) {
      continue;
    }
    const slot = seasonality.slotOf(times[index] as number);
    if (outlierSlots.includes(slot)) {
      return true;
    }
    outlierSlots.push(slot);
  }
  return false;
}

/** Finds the slots that stand out repeatedly, under the seasonality that explains them best. */
export function findPeaks(
  seasons: readonly Seasonality[],
  times: readonly number[],
  detrended: readonly number[],
): SeasonalComponent | null {
  const deviation = robustDeviation(detrended);
  let best: SeasonalComponent | null = null;
  let bestGain = 0;
  for (const seasonality of seasons) {
    if (!hasRepeatedOutlier(seasonality, times, detrended, deviation)) {
      continue;
    }

    const slots = slotsOf(seasonality, times);
    // Where most values are equal, the robust deviation is 0. The noise is then the size of the
    // outliers that the seasonality leaves unexplained.
    const noise =
      deviation ||
      RECURRING_OUTLIER_SCORE *
        noiseDeviation(deseasonalize(detrended, initialComponent(seasonality, slots, detrended)));
    const component = {
      seasonality,
      slots,
      effects: effectsOf(bySlot(detrended, slots), (group) => peakEffect(group, noise)),
    };

    const gain = sumOfAbsolutes(detrended) - sumOfAbsolutes(deseasonalize(detrended, component));
    if (gain > bestGain * REPLACEMENT_MARGIN) {
      best = component;
      bestGain = gain;
    }
  }
  return best;
}
