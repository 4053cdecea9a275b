import { formatMetric } from '#libs/measures';
import { type FieldTest, splitFieldTests } from '#libs/model';
import { type Result, STATUSES } from '#libs/results';
import { groupKey } from '../measuring/measurement.js';
import type { Task } from '../task.js';
import type { Sampleable } from './verdicts.js';

/** A task for each of the check's metrics or field tests. */
export function splitByMetric(task: Task): Task[] {
  const { query } = task.check;
  if (query.type !== 'dsl') {
    return [task];
  }
  if (query.fields) {
    return splitFieldTests(task.check).map((check) => ({ ...task, check }));
  }
  if (query.moreMetrics.length === 0) {
    return [task];
  }
  return [query.metric, ...query.moreMetrics].map((metric) => ({
    ...task,
    check: { ...task.check, query: { ...query, metric, moreMetrics: [] } },
  }));
}

function unusualnessOf({ score, status }: Result): number {
  if (score !== null) {
    return Math.abs(score);
  }
  // A failure has no score when the value has left a constant or is missing. Both rank highest.
  return status === 'pass' ? 0 : Number.MAX_VALUE;
}

/** Sorts the worst status first, and within a status the most unusual value. */
function worstFirst({ result: a }: Sampleable, { result: b }: Sampleable): number {
  const byStatus = STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status);
  return byStatus || unusualnessOf(b) - unusualnessOf(a);
}

/** Reports a field test's evaluation as a group of its check. */
function asGroup<T extends Sampleable>({ field, kind, metric }: FieldTest, evaluation: T): T {
  const { result } = evaluation;
  const namesTheTest = kind === formatMetric(metric);
  const message = namesTheTest ? result.message : `${field}, ${kind}: ${result.message}`;
  return {
    ...evaluation,
    result: { ...result, group: { field, check: kind }, message },
    historyDs: null,
  };
}

/** The evaluation of the most unusual metric, with the messages of up to `topK` of its status. */
function worstOf<T extends Sampleable>(evaluations: T[], topK: number): T {
  const ranked = evaluations.sort(worstFirst);
  const worst = ranked[0] as T;
  const named = ranked.filter(({ result }) => result.status === worst.result.status).slice(0, topK);
  const message = [...new Set(named.map(({ result }) => result.message))].join(' | ');
  // The value may come from a different metric each time, so it must not serve as history.
  return { ...worst, result: { ...worst.result, message }, historyDs: null };
}

/**
 * Reverses `splitByMetric`. Several metrics give one evaluation for each partition and group, and
 * field tests give one for each partition and test. Both are in order of partition.
 */
export function mergeMetrics<T extends Sampleable>(
  { check }: Pick<Task, 'check'>,
  byMetric: readonly T[][],
): T[] {
  if ('fields' in check.query && check.query.fields) {
    const groups = check.query.fields.flatMap((test, index) =>
      (byMetric[index] ?? []).map((evaluation) => asGroup(test, evaluation)),
    );
    return groups.sort((a, b) => (a.result.ds ?? '').localeCompare(b.result.ds ?? ''));
  }
  if (byMetric.length === 1) {
    return byMetric[0] ?? [];
  }

  const byPartitionAndGroup = new Map<string, T[]>();
  for (const evaluation of byMetric.flat()) {
    const key = `${evaluation.result.ds} ${groupKey(evaluation.result.group)}`;
    const evaluations = byPartitionAndGroup.get(key) ?? [];
    evaluations.push(evaluation);
    byPartitionAndGroup.set(key, evaluations);
  }

  const topK = check.condition?.type === 'anomaly' ? check.condition.topK : 1;
  const keys = [...byPartitionAndGroup.keys()].sort();
  return keys.map((key) => worstOf(byPartitionAndGroup.get(key) ?? [], topK));
}
