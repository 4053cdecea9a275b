export { isUsuallyEmpty } from './anomaly.js';
export { differenceFrom } from './change.js';
export * from './condition.js';
export * from './judge.js';
export * from './parse-rule.js';
export * from './placeholders.js';
export { type Bound, describeRule, type Rule, satisfies, valuesOf } from './rule.js';
export * from './threshold.js';
export { FEWEST_BASELINE_POINTS } from './z-score.js';
