export * from './alert-damper.js';
export type { StreamProcessorOptions, Sink, WindowVerdicts } from './lane-checks.js';
export { groupedBy } from './grouping.js';
export type { WindowGroupReport } from './lane-state.js';
export * from './stream-processor.js';
export type { Checkpoint } from './succession.js';
export { Pacer } from './pacer.js';
