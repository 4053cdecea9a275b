import { groupColumnsOf } from '#libs/model';
import type { Exact } from '#libs/results';
import { judge } from './evaluate.js';
import { type Reader, single } from './measurement.js';
import { RequestError, requestFor, type Task } from './task.js';
import { type StoredHistory, Timeline } from './timeline.js';
import type { Evaluation } from './verdicts.js';

const NO_QUERY = { sql: null, durationMs: 0 };

/**
 * Judges a value of the task's one partition that was measured elsewhere. Its history is only what
 * is stored.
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
  const timeline = new Timeline(task, now);
  const read: Reader = (partition) =>
    partition === task.span.first
      ? single({ value, rowsTested: null }, NO_QUERY)
      : single({ value: null, rowsTested: null }, NO_QUERY, true);
  const [evaluation] = judge(
    timeline,
    requestFor(task, [], now).variables,
    read,
    await timeline.loadStored(history),
  );
  return evaluation as Evaluation;
}
