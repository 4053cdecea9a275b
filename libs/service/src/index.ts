// What the four server apps have in common: their dependencies, their logs and metrics, and the
// health probes. Start at `platform.ts`. This lib must not know what any one app does with a check.

export * from './line-logger.js';
export { collectProcessMetrics, metrics, registry } from './metrics.js';
export * from './microservice.js';
export * from './monitoring-server.js';
export * from './observe.js';
export * from './platform.js';
export * from './repeater.js';
