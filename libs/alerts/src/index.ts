// All alert policy, as functions over plain data: when an alert opens and resolves, who is told
// what, and what a mute or a change by hand does. Start at decide-alerts.ts; replay.ts applies the
// same rules to backtests. This lib does no I/O, and knows neither the store nor any one channel.
export * from './alert-modes.js';
export * from './alert-rules.js';
export * from './alert.js';
export * from './decide-alerts.js';
export * from './delivery.js';
export * from './manual-change.js';
export { type MuteCandidates, type PendingDelivery, planMute } from './muting.js';
export * from './replay.js';
export * from './retry.js';
export { recipientsOf } from './routing.js';
export type * from './snapshot.js';
