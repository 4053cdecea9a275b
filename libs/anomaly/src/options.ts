export interface AnomalyOptions {
  /** A number is the score limit itself. */
  sensitivity: 'low' | 'medium' | 'high' | number;
  direction: 'both' | 'up' | 'down';
  /** A change of at most this much is never anomalous. */
  minChange: number | null;
  /** The same, in percent of the predicted value. With neither set, `toleratedChange` chooses. */
  minChangePercent: number | null;
}

export const DEFAULT_ANOMALY_OPTIONS: AnomalyOptions = {
  sensitivity: 'medium',
  direction: 'both',
  minChange: null,
  minChangePercent: null,
};

const SCORE_LIMITS = { low: 5, medium: 3.5, high: 2.75 };

const DEFAULT_MIN_CHANGE_PERCENT = 1;

/** How many standard deviations from the prediction a value may lie. */
export function scoreLimit({ sensitivity }: AnomalyOptions): number {
  return typeof sensitivity === 'number' ? sensitivity : SCORE_LIMITS[sensitivity];
}

/**
 * The largest change that is too small to matter. `step` is the smallest change that the series is
 * known to make.
 */
export function toleratedChange(options: AnomalyOptions, predicted: number, step: number): number {
  const onePercent = Math.abs(predicted) / 100;
  const { minChange, minChangePercent } = options;
  if (minChange === null && minChangePercent === null) {
    return Math.max(step, DEFAULT_MIN_CHANGE_PERCENT * onePercent);
  }
  return Math.max(minChange ?? 0, (minChangePercent ?? 0) * onePercent);
}
