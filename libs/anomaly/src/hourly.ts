import { type Forecast, forecast } from './forecast.js';
import { fewestPoints, GRAIN_MODELS, POOLED_HOURS } from './grains.js';
import type { LocalHours } from './local-hours.js';
import { type Sample, toSeries } from './sample.js';

// An hourly check has 24 chances a day to raise a false alarm. Its deviation is widened by the
// factors below, so that a false alarm in any one hour is 24 times rarer.

/** The factor for counting noise, whose tails are about normal. */
const THIN_TAIL_FACTOR = 1.25;

/**
 * The factor for all other noise. Its tails are assumed to fall with the fourth power, as in
 * Student's t with 4 degrees of freedom.
 */
const HEAVY_TAIL_FACTOR = 24 ** (1 / 4);

/**
 * The standard deviation of the square root of a Poisson count, 1/2, together with the usual
 * prediction error.
 */
const COUNTING_NOISE = 2 / 3;

function widened(expected: Forecast, termNames: string[]): Forecast {
  const countingNoise = expected.scales.isCount ? Math.min(expected.deviation, COUNTING_NOISE) : 0;
  return {
    ...expected,
    termNames,
    deviation:
      THIN_TAIL_FACTOR * countingNoise + HEAVY_TAIL_FACTOR * (expected.deviation - countingNoise),
  };
}

/**
 * Predicts an hour from the same hour of earlier days. If those are too few, it uses the latest
 * hours.
 */
export function forecastHour(
  hours: LocalHours,
  partition: number,
  history: readonly Sample[],
): Forecast | null {
  const { series, day } = hours.atSameHour(partition, history);
  if (series.values.length >= GRAIN_MODELS.hour.minPoints) {
    const expected = forecast(series, GRAIN_MODELS.hour, day);
    return widened(expected, ['hour of day', ...expected.termNames]);
  }

  const minPoints = fewestPoints('hour');
  const { times, values } = toSeries(history);
  if (values.length < minPoints) {
    return null;
  }
  const expected = forecast(
    { times: times.slice(-minPoints), values: values.slice(-minPoints) },
    POOLED_HOURS,
    partition,
  );
  return widened(expected, expected.termNames);
}
