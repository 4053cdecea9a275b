import { bindCondition, type Condition } from '#libs/conditions';
import { MeasureError } from '#libs/measures';
import type { Variables } from '#libs/sql';
import { messageOf } from '#libs/text';
import { failureOf, type MeasurementReader } from '../measuring/measurement.js';
import { dsOf } from '../task.js';
import type { StoredValues, Timeline } from './timeline.js';
import { failedEvaluation, judgeTask, type Sampleable } from './verdicts.js';

/**
 * Fills in the variables of a task's condition, and judges the task's partitions by it. If the
 * variables do not fit, every partition gets an error result.
 */
export function judgeTimeline(
  timeline: Timeline,
  variables: Variables,
  read: MeasurementReader,
  stored: StoredValues,
): Sampleable[] {
  const { task } = timeline;
  let condition: Condition | null;
  try {
    condition = bindCondition(task.check.condition, variables);
  } catch (error) {
    const failure = failureOf(new MeasureError(messageOf(error)));
    return dsOf(task).map((ds) => failedEvaluation(task.check, ds, failure));
  }
  return judgeTask(timeline, condition, read, stored);
}
