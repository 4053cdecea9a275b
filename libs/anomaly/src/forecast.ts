import { effectAt } from './components.js';
import { decompose, type Decomposition } from './decompose.js';
import type { GrainModel } from './grains.js';
import { robustDeviation } from './robust.js';
import type { TimeSeries } from './sample.js';
import { clampToSign, type Scale, type Scales, scalesFor } from './scales.js';
import { type Seasonality, slotsOf } from './seasons.js';
import { spreadAt } from './spread.js';
import { at, bySlot, doubles, doublesOf, share } from './vectors.js';

export interface Forecast {
  predicted: number;
  /** The standard deviation of the prediction's error, on the error scale. */
  deviation: number;
  scales: Scales;
  /**
   * The smallest change that the series can make, if it is known and too small to matter. Otherwise
   * 0.
   */
  step: number;
  /** The names of the terms in the prediction besides the level, such as "trend". */
  termNames: string[];
  /** How many values the model was fitted to. */
  sampleSize: number;
}

/** The standard deviation of the square root of a Poisson count. */
const POISSON_DEVIATION = 0.5;

/**
 * A slot is active if its share of zeros is below the first, and idle if it is above the second.
 */
const ACTIVE_ZERO_SHARE = 0.25;
const IDLE_ZERO_SHARE = 0.75;

/** The idle or active slots are modelled apart only if they have this many values. */
const MIN_SUBSERIES_LENGTH = 4;

/**
 * Keeps the idle slots if `time` is in one, and otherwise the rest. Slots that are nearly always 0,
 * such as an office's weekends, share neither the level nor the noise of the others.
 */
function slotsOfSameActivity(
  series: TimeSeries,
  seasonality: Seasonality | null,
  time: number,
): TimeSeries {
  if (!seasonality || !series.values.includes(0)) {
    return series;
  }
  const slots = slotsOf(seasonality, series.times);
  const zeroShares = bySlot(doublesOf(series.values), slots).map((group) =>
    share(group, (value) => value === 0),
  );
  if (!zeroShares.some((zeroShare) => zeroShare < ACTIVE_ZERO_SHARE)) {
    return series;
  }

  const isIdle = (slot: number): boolean => (zeroShares[slot] ?? 0) > IDLE_ZERO_SHARE;
  const isTargetIdle = isIdle(seasonality.slotOf(time));
  const keep = (_: number, index: number): boolean =>
    isIdle(slots[index] as number) === isTargetIdle;
  const times = series.times.filter(keep);
  if (times.length < MIN_SUBSERIES_LENGTH || times.length === slots.length) {
    return series;
  }
  return { times, values: series.values.filter(keep) };
}

function onScale(values: readonly number[], scale: Scale): number[] {
  const scaled = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    scaled[index] = scale.to(at(values, index));
  }
  return scaled;
}

/** Turns a number on the model's scale back into a value. */
function backTransform(scaled: number, scales: Scales): number {
  return clampToSign(scales.model.from(scaled), scales);
}

/**
 * Whether the latest values are all 0. This needs a test of its own: a level of 0 has no logarithm
 * and leaves no room for a cycle, so the model would never predict it exactly.
 */
function hasStopped(values: readonly number[], { window }: GrainModel): boolean {
  return values.slice(-Math.ceil(window / 2)).every((value) => value === 0);
}

/** The standard deviation of the error of `predicted`, on the error scale. */
function errorDeviation(
  values: readonly number[],
  fit: Decomposition,
  scales: Scales,
  predicted: number,
  time: number,
): number {
  const { error, isProportional, isCount } = scales;
  const scaledPrediction = error.to(predicted);
  const residuals = onScale(values, error);
  // Where noise grows with the level, each residual is rescaled to the predicted level.
  const rescaled = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    const fitted = error.to(backTransform(at(fit.fitted, index), scales));
    residuals[index] = at(residuals, index) - fitted;
    rescaled[index] = at(residuals, index) * (isProportional ? scaledPrediction / fitted : 1);
  }

  // Small counts are noisier for their size than large ones, so Poisson noise is the floor. A
  // series that has been steadier than that keeps its own deviation as the floor.
  const floor =
    isCount && isProportional ? Math.min(POISSON_DEVIATION, robustDeviation(residuals)) : 0;
  return spreadAt(time, rescaled, fit.components, floor);
}

/** Predicts the value at `time`, and how far off that prediction may be. */
export function forecast(history: TimeSeries, grainModel: GrainModel, time: number): Forecast {
  const series = slotsOfSameActivity(history, grainModel.cycle, time);
  const values = doublesOf(series.values);
  const scales = scalesFor(values);
  const fit = decompose(
    { times: series.times, values: onScale(values, scales.model) },
    grainModel,
    time,
  );

  const inEffect = fit.components.filter((component) => effectAt(component, time) !== null);
  const isPeak = inEffect.some(({ seasonality }) => seasonality !== grainModel.cycle);
  const predicted =
    hasStopped(values, grainModel) && !isPeak ? 0 : backTransform(fit.predicted, scales);

  const termNames = inEffect.map(({ seasonality }) => seasonality.nameOf(seasonality.slotOf(time)));
  if (series !== history && grainModel.cycle) {
    termNames.unshift(grainModel.cycle.nameOf(0));
  }
  if (fit.hasTrend) {
    termNames.unshift('trend');
  }

  // A whole number may be off by one, except in a series that has always been 0, or always 1.
  const isFlag = Math.abs(predicted) <= 1 && values.every((value) => value === predicted);
  return {
    predicted,
    deviation: errorDeviation(values, fit, scales, predicted, time),
    scales,
    step: scales.isWhole && !isFlag ? 1 : 0,
    termNames: [...new Set(termNames)],
    sampleSize: values.length,
  };
}
