// Detects anomalies in a time series: it forecasts the next value from level, trend and seasonality
// with robust statistics, and flags a value outside the prediction interval. Start with
// detector.ts, then forecast.ts. It knows nothing of checks, results or SQL.

export * from './detector.js';
export { anomalyDepth, fewestPoints } from './grains.js';
export { type AnomalyOptions, DEFAULT_ANOMALY_OPTIONS } from './options.js';
export type { Sample } from './sample.js';
