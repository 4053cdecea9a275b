export * from './alert-damper.js';
export type { MonitorOptions, Sink, Verdicts } from './lane-checks.js';
export { groupedBy } from './grouping.js';
export type { LaneReport } from './lane-state.js';
export * from './monitor.js';
export type { Checkpoint } from './succession.js';
export { Pacer } from './pacer.js';
