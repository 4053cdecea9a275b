import { bindCondition, type Condition } from '#libs/conditions';
import { MeasureError } from '#libs/measures';
import { sourcesOf } from '#libs/model';
import type { Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { type Explainable, explainRequestsOf } from './explain/explain-request.js';
import { withoutMaskedFolders } from './hidden-values.js';
import { measure } from './measure-tasks.js';
import { failureOf, type Reader } from './measurement.js';
import { mergeMetrics, splitByMetric } from './several-metrics.js';
import { attachSample } from './table/attach-sample.js';
import { dsOf, requestFor, type Task } from './task.js';
import { type Stored, type StoredHistory, Timeline } from './timeline.js';
import { type Evaluation, failedEvaluation, judgeTask, type Sampleable } from './verdicts.js';
import { type WarehouseOptions, warehousesOf } from './warehouse.js';

/** Each sample is a query, so only so many of a task's failures get one. */
const MOST_SAMPLED_GROUPS = 10;

export interface EvaluateOptions extends WarehouseOptions {
  sources: Sources;
  /** Without it, all history is computed from the warehouse. */
  history?: StoredHistory;
  /** The time to judge at, in place of the clock's. */
  now?: Date;
  /** Awaited before each task is judged, so that a large evaluation can let other work in. */
  yieldToUrgentWork?: () => Promise<void>;
}

export function judge(
  timeline: Timeline,
  variables: Task['variables'],
  read: Reader,
  stored: Stored,
): Sampleable[] {
  const { task } = timeline;
  let condition: Condition | null;
  try {
    condition = bindCondition(task.check.condition, variables);
  } catch (error) {
    return dsOf(task).map((ds) =>
      failedEvaluation(task.check, ds, failureOf(new MeasureError(messageOf(error)))),
    );
  }
  return judgeTask(timeline, condition, read, stored);
}

/**
 * Gives the latest partition that fails its failed rows. The verdicts are in, so a fault here
 * changes none.
 */
async function withSamples(evaluations: readonly Sampleable[]): Promise<Evaluation[]> {
  const failing = evaluations.filter(
    ({ result, sample }) => sample && (result.status === 'fail' || result.status === 'warning'),
  );
  // An alert links to the last of the gravest, so that one must be among them.
  const latest = failing
    .filter(({ result }) => result.ds === failing.at(-1)?.result.ds)
    .sort((a, b) => Number(a.result.status === 'fail') - Number(b.result.status === 'fail'))
    .slice(-MOST_SAMPLED_GROUPS);
  await Promise.all(latest.map(attachSample));
  return evaluations.map(({ result, expectation, historyDs, snapshot }) => ({
    result,
    expectation,
    historyDs,
    snapshot,
  }));
}

/**
 * Errors and schema violations name data files, whose paths may hold the values of a masked column.
 */
function hideMaskedFolders(
  { check }: Task,
  evaluations: readonly Evaluation[],
  sources: Sources,
): void {
  const mask = [
    ...check.samples.mask,
    ...sourcesOf(check.query).flatMap((name) => sources.maskOf(name)),
  ];
  for (const { result } of evaluations) {
    result.message = withoutMaskedFolders(result.message, mask);
  }
}

/**
 * Runs checks: the one way in for the CLI, the executor and backtests. It gives, for each task, an
 * evaluation of each partition and group. A check that cannot run gets error results; only
 * cancellation and `history` make it throw.
 */
export async function evaluate(
  tasks: readonly Task[],
  options: EvaluateOptions,
): Promise<Explainable[][]> {
  const now = options.now ?? options.clock.now();
  const split = tasks.map(splitByMetric);
  const prepared = await Promise.all(
    split.flat().map(async (task) => {
      const timeline = new Timeline(task, now);
      const stored = await timeline.loadStored(options.history);
      return { timeline, stored, request: requestFor(task, timeline.toMeasure(stored), now) };
    }),
  );
  const warehouseFor = warehousesOf(options.sources, options);
  const readers = await measure(
    prepared.map(({ request }) => request),
    warehouseFor,
  );
  options.signal?.throwIfAborted();

  // Each keeps its task through the merge, which tells a lead which of several metrics failed.
  const judged: (Sampleable & { task: Task })[][] = [];
  for (const [index, { timeline, stored, request }] of prepared.entries()) {
    await options.yieldToUrgentWork?.();
    const own = judge(timeline, request.variables, readers[index] as Reader, stored);
    judged.push(own.map((one) => Object.assign(one, { task: timeline.task })));
  }
  judged.reverse();
  const byTask = tasks.map((task, index) =>
    mergeMetrics(
      task,
      (split[index] ?? []).map(() => judged.pop() ?? []),
    ),
  );
  const evaluations = await Promise.all(
    byTask.map(async (own) => {
      const leads = await explainRequestsOf(own, warehouseFor, now);
      return (await withSamples(own)).map((one) =>
        leads.has(one.result) ? { ...one, explainRequest: leads.get(one.result) } : one,
      );
    }),
  );
  options.signal?.throwIfAborted();
  for (const [index, task] of tasks.entries()) {
    hideMaskedFolders(task, evaluations[index] ?? [], options.sources);
  }
  return evaluations;
}
