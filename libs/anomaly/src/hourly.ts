import { type Forecast, forecast } from './forecast.js';
import { ANY_HOUR, fewestPoints, RHYTHMS } from './grains.js';
import type { LocalHours } from './local-hours.js';
import { type Sample, toSeries } from './sample.js';

// An hourly check has 24 chances a day to raise a false alarm, so its deviation is widened to make
// each 24 times rarer.

/** For the noise of counting, whose tails are about normal. */
const THIN_TAILS = 1.25;

/**
 * For all other noise, whose tails are taken to fall with the fourth power, as in Student's t with
 * 4 degrees.
 */
const HEAVY_TAILS = 24 ** (1 / 4);

/** The deviation of a Poisson count's root, 1/2, with the usual error of its prediction. */
const COUNTING_NOISE = 2 / 3;

function widened(expected: Forecast, parts: string[]): Forecast {
  const counting = expected.scales.isCount ? Math.min(expected.deviation, COUNTING_NOISE) : 0;
  return {
    ...expected,
    parts,
    deviation: THIN_TAILS * counting + HEAVY_TAILS * (expected.deviation - counting),
  };
}

/**
 * Predicts an hour from the same hour of earlier days or, where those are too few, from the latest
 * hours.
 */
export function forecastHour(
  hours: LocalHours,
  partition: number,
  history: readonly Sample[],
): Forecast | null {
  const { series, day } = hours.atSameHour(partition, history);
  if (series.values.length >= RHYTHMS.hour.fewest) {
    const expected = forecast(series, RHYTHMS.hour, day);
    return widened(expected, ['hour of day', ...expected.parts]);
  }

  const fewest = fewestPoints('hour');
  const { times, values } = toSeries(history);
  if (values.length < fewest) {
    return null;
  }
  const expected = forecast(
    { times: times.slice(-fewest), values: values.slice(-fewest) },
    ANY_HOUR,
    partition,
  );
  return widened(expected, expected.parts);
}
