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
export type { StoredHistory, StoredPoint } from './timeline.js';
export type { Evaluation } from './verdicts.js';
export * from './verify.js';
export { withoutMaskedFolders } from './hidden-values.js';
export { maskerFor } from './table/masking.js';
export {
  type Partitioner,
  partitionerFor,
  type Spelling,
  spellingOf,
} from './table/partitioner.js';
export { judgePushed } from './pushed.js';
export type { Sampleable } from './verdicts.js';
export type { JudgeMemory } from './windows/key-series.js';
export * from './windows/measure-windows.js';
export * from './windows/window-judge.js';
export { attachSample } from './table/attach-sample.js';
