import { formatMetric } from '#libs/measures';
import { type FieldTest, partsOf } from '#libs/model';
import { STATUSES } from '#libs/results';
import { groupKey } from './measurement.js';
import type { Task } from './task.js';
import type { Sampleable } from './verdicts.js';

/** A task for each of the check's metrics or field tests. */
export function splitByMetric(task: Task): Task[] {
  const { query } = task.check;
  if (query.type !== 'dsl') {
    return [task];
  }
  if (query.fields) {
    return partsOf(task.check).map((check) => ({ ...task, check }));
  }
  if (query.moreMetrics.length === 0) {
    return [task];
  }
  return [query.metric, ...query.moreMetrics].map((metric) => ({
    ...task,
    check: { ...task.check, query: { ...query, metric, moreMetrics: [] } },
  }));
}

function byUnusualness({ result: a }: Sampleable, { result: b }: Sampleable): number {
  // A failure without a score is a move from a constant, or a value that is gone.
  const size = ({ score, status }: typeof a): number =>
    score === null ? (status === 'pass' ? 0 : Number.MAX_VALUE) : Math.abs(score);
  return STATUSES.indexOf(b.status) - STATUSES.indexOf(a.status) || size(b) - size(a);
}

/** Each test stands as a group of its check, in order of partition. */
function asGroups(tests: readonly FieldTest[], byTest: readonly Sampleable[][]): Sampleable[] {
  const named = tests.flatMap(({ field, kind, metric }, index) =>
    (byTest[index] ?? []).map((one) => ({
      ...one,
      result: {
        ...one.result,
        group: { field, check: kind },
        message:
          kind === formatMetric(metric)
            ? one.result.message
            : `${field}, ${kind}: ${one.result.message}`,
      },
      historyDs: null,
    })),
  );
  return named.sort(({ result: a }, { result: b }) => (a.ds ?? '').localeCompare(b.ds ?? ''));
}

/**
 * One evaluation for each partition and group: that of the most unusual metric, naming the top few.
 */
export function mergeMetrics(
  { check }: Pick<Task, 'check'>,
  byMetric: readonly Sampleable[][],
): Sampleable[] {
  if ('fields' in check.query && check.query.fields) {
    return asGroups(check.query.fields, byMetric);
  }
  if (byMetric.length === 1) {
    return byMetric[0] ?? [];
  }
  const together = new Map<string, Sampleable[]>();
  for (const evaluation of byMetric.flat()) {
    const key = `${evaluation.result.ds} ${groupKey(evaluation.result.group)}`;
    together.set(key, [...(together.get(key) ?? []), evaluation]);
  }
  const topK = check.condition?.type === 'anomaly' ? check.condition.topK : 1;
  return [...together.keys()].sort().map((key) => {
    const ranked = (together.get(key) ?? []).sort(byUnusualness);
    const worst = ranked[0] as Sampleable;
    const named = ranked
      .filter(({ result }) => result.status === worst.result.status)
      .slice(0, topK);
    const message = [...new Set(named.map(({ result }) => result.message))].join(' | ');
    // The value belongs to whichever metric stood out, so it is no history for any.
    return { ...worst, result: { ...worst.result, message }, historyDs: null };
  });
}
