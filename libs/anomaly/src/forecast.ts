import { decompose } from './decompose.js';
import type { Rhythm } from './grains.js';
import { effectAt } from './patterns.js';
import { robustDeviation } from './robust.js';
import type { Series } from './sample.js';
import { type Scale, type Scales, scalesFor } from './scales.js';
import { type Season, slotsOf } from './seasons.js';
import { spreadAt } from './spread.js';
import { at, bySlot, doubles, doublesOf, share } from './vectors.js';

export interface Forecast {
  predicted: number;
  /** The standard deviation of the prediction's error, on the error scale. */
  deviation: number;
  scales: Scales;
  /** The least move that the series can make, if that is known and too small to matter. */
  step: number;
  /** The names of what went into the prediction, besides the level. */
  parts: string[];
  /** How many values it was learnt from. */
  count: number;
}

/** The deviation of a Poisson count's root. */
const POISSON_DEVIATION = 0.5;

/**
 * Slots that are nearly always 0, like the weekends of an office, follow neither the others' level
 * nor their noise.
 */
function alikeInActivity(series: Series, season: Season | null, time: number): Series {
  if (!season || !series.values.includes(0)) {
    return series;
  }
  const slots = slotsOf(season, series.times);
  const zeros = bySlot(doublesOf(series.values), slots).map((group) =>
    share(group, (value) => value === 0),
  );
  if (!zeros.some((part) => part < 0.25)) {
    return series;
  }
  const isIdle = (slot: number): boolean => (zeros[slot] ?? 0) > 0.75;
  const wanted = isIdle(season.slotOf(time));
  const keep = (_: number, index: number): boolean => isIdle(slots[index] as number) === wanted;
  const times = series.times.filter(keep);
  return times.length < 4 || times.length === slots.length
    ? series
    : { times, values: series.values.filter(keep) };
}

function onScale(values: readonly number[], scale: Scale): number[] {
  const scaled = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    scaled[index] = scale.to(at(values, index));
  }
  return scaled;
}

/** From the model's scale back to a value, on the side of zero that the series keeps to. */
function restore(scaled: number, { model, sign }: Scales): number {
  const value = model.from(scaled);
  return value * sign < 0 ? 0 : value;
}

/**
 * A level of 0 has no logarithm and leaves no room for a cycle, so the model would never quite
 * accept it.
 */
function hasStopped(values: readonly number[], { window }: Rhythm): boolean {
  return values.slice(-Math.ceil(window / 2)).every((value) => value === 0);
}

export function forecast(all: Series, rhythm: Rhythm, time: number): Forecast {
  const series = alikeInActivity(all, rhythm.cycle, time);
  const values = doublesOf(series.values);
  const scales = scalesFor(values);
  const { model, error, isProportional, isCount, isWhole } = scales;
  const fit = decompose({ times: series.times, values: onScale(values, model) }, rhythm, time);
  const shown = fit.patterns.filter((pattern) => effectAt(pattern, time) !== null);
  const isPeak = shown.some(({ season }) => season !== rhythm.cycle);
  const predicted = hasStopped(values, rhythm) && !isPeak ? 0 : restore(fit.predicted, scales);

  const size = error.to(predicted);
  const misses = onScale(values, error);
  const errors = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    const expected = error.to(restore(at(fit.fitted, index), scales));
    misses[index] = at(misses, index) - expected;
    errors[index] = at(misses, index) * (isProportional ? size / expected : 1);
  }

  // Small counts are noisier for their size than large ones, but a series that is steadier than
  // chance stays so.
  const least =
    isCount && isProportional ? Math.min(POISSON_DEVIATION, robustDeviation(misses)) : 0;

  const parts = shown.map(({ season }) => season.nameOf(season.slotOf(time)));
  if (series !== all && rhythm.cycle) {
    parts.unshift(rhythm.cycle.nameOf(0));
  }
  if (fit.hasTrend) {
    parts.unshift('trend');
  }
  // One more or fewer is no news, except in a series that has only ever been 0, or 1.
  const isFlag = Math.abs(predicted) <= 1 && values.every((value) => value === predicted);
  return {
    predicted,
    deviation: spreadAt(time, errors, fit.patterns, least),
    scales,
    step: isWhole && !isFlag ? 1 : 0,
    parts: [...new Set(parts)],
    count: values.length,
  };
}
