// The measures that a check's metric can name, and the SQL that each needs from any warehouse.
// Start with measure.ts, and then a small entry such as catalog/rows.ts. This lib writes SQL only
// through a Dialect, and knows nothing of connections, partitions or verdicts.
export * from './metric/calls.js';
export * from './catalog/index.js';
export * from './context.js';
export * from './equality/index.js';
export * from './values/fields.js';
export * from './formats.js';
export * from './metric/formula.js';
export type * from './measure.js';
export * from './measure-error.js';
export type * from './metric/metric.js';
export * from './values/number-text.js';
export * from './metric/parse-metric.js';
export * from './relation.js';
export * from './rules.js';
export type * from './terms.js';
export * from './values/value.js';
