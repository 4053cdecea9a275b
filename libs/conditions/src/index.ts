// Judges a measured value, alone or against its history, and parses the rules that users write,
// such as `> 0`. Start with condition.ts for the types, then judge.ts. It knows nothing of checks,
// sources or how a value was measured.

export { isUsuallyEmpty } from './anomaly.js';
export { differenceFrom } from './change.js';
export * from './condition.js';
export * from './judge.js';
export * from './parse-rule.js';
export * from './placeholders.js';
export { type Bound, describeRule, type Rule, satisfies, valuesOf } from './rule.js';
export * from './threshold.js';
export { MIN_BASELINE_POINTS } from './z-score.js';
