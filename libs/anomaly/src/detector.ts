import type { Calendar } from '#libs/time';
import { type Forecast, forecast } from './forecast.js';
import { fewestPoints, GRAIN_MODELS } from './grains.js';
import { forecastHour } from './hourly.js';
import { LocalHours } from './local-hours.js';
import { type AnomalyOptions, scoreLimit, toleratedChange } from './options.js';
import { type Sample, toSeries } from './sample.js';
import { clampToSign } from './scales.js';

export interface Detection {
  isAnomalous: boolean;
  /**
   * The signed distance from the prediction, in standard deviations. It is infinite when the
   * history has no noise.
   */
  score: number;
  predicted: number;
  /**
   * The prediction interval: a value is anomalous exactly when it lies outside. A limit is null if
   * its direction is not watched.
   */
  min: number | null;
  max: number | null;
  /** What the prediction rests on, in words. */
  basis: string;
}

/** Relative differences below this come from rounding, in the warehouse or here. */
const ROUNDING = 1e-13;

const LOWER = -1;
const UPPER = 1;

function describeBasis({ termNames, sampleSize }: Forecast): string {
  const listed = [termNames.slice(0, -1).join(', '), termNames.at(-1)]
    .filter(Boolean)
    .join(' and ');
  return `${listed || 'recent level'}, from ${sampleSize} earlier values`;
}

/**
 * Detects anomalies in one series. Each answer depends on the arguments alone, never on earlier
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

  /** `history` holds strictly earlier samples, oldest first. Returns null if it has too few. */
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
      : forecast(series, GRAIN_MODELS[grain], partition);
  }

  private judge(value: number, expected: Forecast): Detection {
    const { predicted, deviation, scales } = expected;
    const min = this.options.direction === 'up' ? null : this.intervalLimit(expected, LOWER);
    const max = this.options.direction === 'down' ? null : this.intervalLimit(expected, UPPER);

    const isAsPredicted = Math.abs(value - predicted) <= ROUNDING * Math.abs(predicted);
    const residual = scales.error.to(value) - scales.error.to(predicted);
    return {
      isAnomalous: (min !== null && value < min) || (max !== null && value > max),
      score: isAsPredicted ? 0 : residual / deviation,
      predicted,
      min,
      max,
      basis: describeBasis(expected),
    };
  }

  /**
   * One limit of the prediction interval, moved outwards if it would flag a change that is too
   * small to matter.
   */
  private intervalLimit(expected: Forecast, side: typeof LOWER | typeof UPPER): number {
    const { predicted, deviation, scales, step } = expected;
    const halfWidth = scoreLimit(this.options) * deviation;
    const unclamped =
      halfWidth === 0
        ? predicted
        : scales.error.from(scales.error.to(predicted) + side * halfWidth);
    const limit = clampToSign(unclamped, scales);

    const oneStepAway = clampToSign(predicted + side * step, scales);
    const possibleStep = Math.min(step, Math.abs(oneStepAway - predicted));
    const tolerance = Math.max(
      ROUNDING * Math.abs(predicted),
      toleratedChange(this.options, predicted, possibleStep),
    );
    return Math.abs(limit - predicted) > tolerance ? limit : predicted + side * tolerance;
  }
}
