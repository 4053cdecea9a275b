// Runs checks: it plans their SQL, shares scans between them, and judges the measurements against
// conditions and history. Start at evaluate.ts, then measuring/measure-tasks.ts; a stream's closed
// windows enter through windows/. It must not know file formats, the store, the bus or any one
// warehouse: sources and the clock are passed in.

export { evaluate, type EvaluateOptions } from './evaluate.js';
export { explain, type ExplainOptions } from './explain/explain.js';
export type { Explainable, ExplainRequest } from './explain/explain-request.js';
export {
  dsOf,
  type Period,
  refuseMistypedVariables,
  RequestError,
  type Task,
  taskFor,
} from './task.js';
export type { StoredHistory, StoredPoint } from './judging/timeline.js';
export type { Evaluation, Sampleable } from './judging/verdicts.js';
export * from './verify.js';
export { withoutMaskedFolders } from './masking/hidden-values.js';
export { maskerFor } from './masking/column-masking.js';
export {
  type Partitioner,
  partitionerFor,
  type Spelling,
  spellingOf,
} from './table/partitioner.js';
export { judgePushed } from './pushed.js';
export type { SavedBaselines } from './windows/group-baselines.js';
export * from './windows/measure-windows.js';
export type { WindowLabel } from './windows/window-evaluation.js';
export * from './windows/window-judge.js';
export { attachSample } from './table/attach-sample.js';
