import { sourcesOf } from '#libs/model';
import type { Sources } from '#libs/sources';
import { type Explainable, explainRequestsOf } from './explain/explain-request.js';
import { judgeTimeline } from './judging/judge-timeline.js';
import { mergeMetrics, splitByMetric } from './judging/several-metrics.js';
import { type StoredHistory, type StoredValues, Timeline } from './judging/timeline.js';
import type { Evaluation, Sampleable } from './judging/verdicts.js';
import { withoutMaskedFolders } from './masking/hidden-values.js';
import { measure } from './measuring/measure-tasks.js';
import type { MeasurementReader, MeasureRequest } from './measuring/measurement.js';
import { type WarehouseFor, type WarehouseOptions, warehousesOf } from './measuring/warehouse.js';
import { attachLatestSamples } from './table/attach-sample.js';
import { requestFor, type Task } from './task.js';

export interface EvaluateOptions extends WarehouseOptions {
  sources: Sources;
  /** Without it, all history is computed from the warehouse. */
  history?: StoredHistory;
  /** The time to judge at, in place of the clock's. */
  now?: Date;
  /** Awaited before each task is judged, so that a large evaluation can let other work in. */
  yieldToUrgentWork?: () => Promise<void>;
}

/** A task with a single metric, its stored history, and what is left to measure. */
interface PreparedTask {
  timeline: Timeline;
  stored: StoredValues;
  request: MeasureRequest;
}

/** An evaluation with its single-metric task, which tells an explanation which metric failed. */
interface MetricEvaluation extends Sampleable {
  task: Task;
}

/**
 * Runs checks. The CLI, the executor and backtests all come through here. For each task it gives an
 * evaluation of each partition and group. A check that cannot run gets error results; only
 * cancellation and an error from `history` make it throw.
 */
export async function evaluate(
  tasks: readonly Task[],
  options: EvaluateOptions,
): Promise<Explainable[][]> {
  const { sources, signal } = options;
  const now = options.now ?? options.clock.now();

  // A check may have several metrics. Each is measured and judged as a task of its own.
  const metricTasks = tasks.map(splitByMetric);
  const prepared = await Promise.all(
    metricTasks.flat().map((task) => prepare(task, now, options.history)),
  );

  const warehouseFor = warehousesOf(sources, options);
  const requests = prepared.map(({ request }) => request);
  const readers = await measure(requests, warehouseFor);
  signal?.throwIfAborted();

  const judged: MetricEvaluation[][] = [];
  for (const [index, task] of prepared.entries()) {
    await options.yieldToUrgentWork?.();
    judged.push(judgeMetric(task, readers[index] as MeasurementReader));
  }

  const judgedByTask = regroup(judged, metricTasks);
  const merged = tasks.map((task, index) => mergeMetrics(task, judgedByTask[index] ?? []));
  const evaluations = await Promise.all(
    merged.map((ofTask) => withFailureDetails(ofTask, warehouseFor, now)),
  );
  signal?.throwIfAborted();

  for (const [index, task] of tasks.entries()) {
    hideMaskedFolders(task, evaluations[index] ?? [], sources);
  }
  return evaluations;
}

async function prepare(task: Task, now: Date, history?: StoredHistory): Promise<PreparedTask> {
  const timeline = new Timeline(task, now);
  const stored = await timeline.loadStored(history);
  return { timeline, stored, request: requestFor(task, timeline.partitionsToMeasure(stored), now) };
}

function judgeMetric(
  { timeline, stored, request }: PreparedTask,
  read: MeasurementReader,
): MetricEvaluation[] {
  const evaluations = judgeTimeline(timeline, request.variables, read, stored);
  return evaluations.map((evaluation) => Object.assign(evaluation, { task: timeline.task }));
}

/** Undoes `groups.flat()`: cuts `items` into lists of the same lengths as `groups`. */
function regroup<T>(items: readonly T[], groups: readonly unknown[][]): T[][] {
  const regrouped: T[][] = [];
  let start = 0;
  for (const { length } of groups) {
    regrouped.push(items.slice(start, start + length));
    start += length;
  }
  return regrouped;
}

/**
 * Gives a task's latest failures their failed rows and their explain requests. The verdicts are
 * final by this point, so a sample that cannot be fetched changes none of them.
 */
async function withFailureDetails(
  evaluations: readonly MetricEvaluation[],
  warehouseFor: WarehouseFor,
  now: Date,
): Promise<Explainable[]> {
  const explainRequests = await explainRequestsOf(evaluations, warehouseFor, now);
  await attachLatestSamples(evaluations);

  return evaluations.map(({ result, expectation, historyDs, snapshot }) => {
    const evaluation = { result, expectation, historyDs, snapshot };
    const explainRequest = explainRequests.get(result);
    return explainRequest ? { ...evaluation, explainRequest } : evaluation;
  });
}

/** Errors and schema violations name data files, whose paths may hold a masked column's values. */
function hideMaskedFolders(
  { check }: Task,
  evaluations: readonly Evaluation[],
  sources: Sources,
): void {
  const sourceMasks = sourcesOf(check.query).flatMap((name) => sources.maskOf(name));
  const mask = [...check.samples.mask, ...sourceMasks];
  for (const { result } of evaluations) {
    result.message = withoutMaskedFolders(result.message, mask);
  }
}
