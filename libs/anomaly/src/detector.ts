import type { Calendar } from '#libs/time';
import { type Forecast, forecast } from './forecast.js';
import { fewestPoints, RHYTHMS } from './grains.js';
import { forecastHour } from './hourly.js';
import { LocalHours } from './local-hours.js';
import { type AnomalyOptions, scoreLimit, toleratedChange } from './options.js';
import { type Sample, toSeries } from './sample.js';

export interface Detection {
  isAnomalous: boolean;
  /**
   * Signed distance from the prediction in deviations; infinite when the history has no noise at
   * all.
   */
  score: number;
  predicted: number;
  /**
   * The value is anomalous exactly when it is outside these. An end that is not watched is null.
   */
  min: number | null;
  max: number | null;
  /** What the prediction rests on, in words. */
  basis: string;
}

/** Relative differences below this come from rounding, in the warehouse or here. */
const ROUNDING = 1e-13;

function describe({ parts, count }: Forecast): string {
  const listed = [parts.slice(0, -1).join(', '), parts.at(-1)].filter(Boolean).join(' and ');
  return `${listed || 'recent level'}, from ${count} earlier values`;
}

/**
 * Judges the values of one series. An answer depends on the arguments alone, never on earlier
 * calls.
 */
export class Detector {
  private readonly hours: LocalHours;

  constructor(
    private readonly calendar: Calendar,
    private readonly options: AnomalyOptions,
  ) {
    this.hours = new LocalHours(calendar);
  }

  /** `history` holds strictly earlier samples, oldest first. Null when there are too few. */
  detect(current: Sample, history: readonly Sample[]): Detection | null {
    const expected = this.forecast(current.partition, history);
    return expected && this.judge(current.approximate, expected);
  }

  private forecast(partition: number, history: readonly Sample[]): Forecast | null {
    const { grain } = this.calendar;
    if (grain === 'hour') {
      return forecastHour(this.hours, partition, history);
    }
    const series = toSeries(history);
    return series.values.length < fewestPoints(grain)
      ? null
      : forecast(series, RHYTHMS[grain], partition);
  }

  private judge(value: number, expected: Forecast): Detection {
    const { predicted, deviation, scales, step } = expected;
    const centre = scales.error.to(predicted);
    const reach = scoreLimit(this.options) * deviation;
    const rounding = ROUNDING * Math.abs(predicted);
    // A series that keeps to one side of zero is not expected on the other.
    const onItsSide = (bound: number): number => (bound * scales.sign < 0 ? 0 : bound);
    const end = (side: number): number => {
      const bound = onItsSide(reach === 0 ? predicted : scales.error.from(centre + side * reach));
      const least = Math.min(step, Math.abs(onItsSide(predicted + side * step) - predicted));
      const tolerated = Math.max(rounding, toleratedChange(this.options, predicted, least));
      return Math.abs(bound - predicted) > tolerated ? bound : predicted + side * tolerated;
    };
    const min = this.options.direction === 'up' ? null : end(-1);
    const max = this.options.direction === 'down' ? null : end(1);
    return {
      isAnomalous: (min !== null && value < min) || (max !== null && value > max),
      score:
        Math.abs(value - predicted) <= rounding ? 0 : (scales.error.to(value) - centre) / deviation,
      predicted,
      min,
      max,
      basis: describe(expected),
    };
  }
}
