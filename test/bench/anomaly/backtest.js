import { performance } from 'node:perf_hooks';
import { anomalyDepth, DEFAULT_ANOMALY_OPTIONS, Detector } from '#libs/anomaly';

/** A method gives how far back it looks, and whether a point is anomalous given its history. */
export function anomaly(calendar) {
  const detector = new Detector(calendar, DEFAULT_ANOMALY_OPTIONS);
  return {
    depth: anomalyDepth(calendar.grain),
    fires: (point, history) => detector.detect(point, history)?.isAnomalous ?? false,
  };
}

/** Three population deviations from the mean of 90 days. */
export function zScore(calendar) {
  return {
    depth: calendar.count({ amount: 90, unit: 'day' }),
    fires(point, history) {
      const mean = history.reduce((sum, each) => sum + each.approximate, 0) / history.length;
      const squares = history.reduce((sum, each) => sum + (each.approximate - mean) ** 2, 0);
      return Math.abs(point.approximate - mean) > 3 * Math.sqrt(squares / history.length);
    },
  };
}

/** Judges each point from index `from` on by the points before it, and times the judging alone. */
export function backtest({ depth, fires }, points, from) {
  const judged = [];
  let milliseconds = 0;
  let oldest = 0;
  for (let index = from; index < points.length; index++) {
    const point = points[index];
    while (points[oldest].partition < point.partition - depth) {
      oldest++;
    }
    const history = points.slice(oldest, index);
    const started = performance.now();
    const fired = fires(point, history);
    milliseconds += performance.now() - started;
    judged.push({ ...point, fired });
  }
  return { judged, milliseconds };
}
