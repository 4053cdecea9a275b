import { groupColumnsOf } from '#libs/model';
import type { Exact } from '#libs/results';
import { judgeTimeline } from './judging/judge-timeline.js';
import { type StoredHistory, Timeline } from './judging/timeline.js';
import type { Evaluation } from './judging/verdicts.js';
import { type MeasurementReader, NO_QUERY, ungrouped } from './measuring/measurement.js';
import { RequestError, requestFor, type Task } from './task.js';

/**
 * Judges a value that was measured elsewhere and pushed to Assay, for the task's one partition. No
 * warehouse is asked, so only stored values serve as history.
 */
export async function judgePushed(
  task: Task,
  value: Exact,
  history: StoredHistory,
  now: Date,
): Promise<Evaluation> {
  const { query } = task.check;
  if (query.type === 'stream') {
    throw new RequestError('actual_value', 'a stream check takes no pushed values');
  }
  const hasSeveralValues =
    groupColumnsOf(query).length > 0 ||
    (query.type === 'dsl' && (query.fields || query.moreMetrics.length > 0));
  if (hasSeveralValues) {
    throw new RequestError(
      'actual_value',
      'this check has several values, so one cannot be pushed',
    );
  }
  if (task.span.first !== task.span.last) {
    throw new RequestError('ds', 'it must name one partition; give the hour');
  }

  const pushed = ungrouped({ value, rowsTested: null }, NO_QUERY);
  const empty = { ...ungrouped({ value: null, rowsTested: null }, NO_QUERY), isEmpty: true };
  const read: MeasurementReader = (partition) => (partition === task.span.first ? pushed : empty);

  const timeline = new Timeline(task, now);
  const { variables } = requestFor(task, [], now);
  const stored = await timeline.loadStored(history);
  const [evaluation] = judgeTimeline(timeline, variables, read, stored);
  return evaluation as Evaluation;
}
