// A stream processor: it cuts a subject's events into windows by event time, closes them by a
// watermark, and has the engine measure and judge each one. Start at stream-processor.ts, then read
// pipeline.ts and windows/window-operator.ts. It must not know where messages come from or where
// results and checkpoints go (NATS, files, the store), nor which database measures the windows.

export type { Checkpoint } from './checkpoint/format.js';
export { AlertDamper, type DamperState } from './evaluation/alert-damper.js';
export type { Sink, WindowVerdicts } from './evaluation/sink.js';
export type { DeadLetter } from './events/dead-letter.js';
export { groupedBy } from './grouped-by.js';
export type { StreamProcessorOptions } from './options.js';
export { Pacer } from './pacer.js';
export { StreamProcessor } from './stream-processor.js';
export type { WindowGroupReport } from './window-group.js';
