import { type Condition, type HistoryPoint, type Judge, judgeFor } from '#libs/conditions';
import type { Check } from '#libs/model';
import {
  blankResult,
  errorResult,
  type Exact,
  formatGroup,
  type Result,
  valueFields,
} from '#libs/results';
import { partitionsIn } from '#libs/time';
import {
  type Failure,
  groupOf,
  type GroupReading,
  type Measured,
  type MeasurementReader,
  UNGROUPED,
} from '../measuring/measurement.js';
import { type SchemaSnapshot, watchesChanges } from '../schema/changes.js';
import { judgeSchema } from '../schema/judge-schema.js';
import { isSchemaReading } from '../schema/measure-schema.js';
import { EmptyGroupJudge, recentGroups, TABLE_RULES } from './empty-groups.js';
import { type Judgement, judgeReading } from './judge-reading.js';
import type { StoredValues, Timeline } from './timeline.js';

/** A result, with what the platform keeps beside it. */
export interface Evaluation {
  result: Result;
  /** What was expected, in words. */
  expectation: string | null;
  /** The `ds` under which the value may serve as history; null if it must not. */
  historyDs: string | null;
  /** What the next run of a check on schema changes compares with. */
  snapshot?: SchemaSnapshot;
}

/** An evaluation that can still fetch the rows behind its failure. */
export interface Sampleable extends Evaluation {
  sample?: GroupReading['sample'];
}

/** One group's values so far. */
interface GroupHistory {
  points: HistoryPoint[];
  /** The place of the last partition that had the group. */
  lastSeen: number;
  judge: Judge;
}

interface MeasuredPartition {
  partition: number;
  /** Where the partition stands in the check's history. */
  place: number;
  ds: string | null;
  measured: Measured;
}

/** The error result of a check that could not be measured. */
export function failedEvaluation(
  check: Check,
  ds: string | null,
  failure: Failure,
  message = failure.message,
): Evaluation {
  const result = {
    ...errorResult(check, ds, failure.reason, message),
    sql: failure.sql,
    duration_ms: failure.durationMs,
  };
  return { result, expectation: null, historyDs: null };
}

/** The value to keep as history. An empty partition has none, even if its count is 0. */
const baselineValue = ({ isEmpty }: Measured, { value }: GroupReading): Exact | null =>
  !isEmpty && value?.isFinite() ? value : null;

/** Judges a task's partitions in order, each against the partitions before it. */
class TaskJudge {
  private readonly check: Check;
  private readonly groups = new Map<string, GroupHistory>();
  private readonly emptyGroups: EmptyGroupJudge;
  private lastFailure: { place: number; failure: Failure } | undefined;

  constructor(
    private readonly timeline: Timeline,
    private readonly condition: Condition | null,
  ) {
    this.check = timeline.task.check;
    this.emptyGroups = new EmptyGroupJudge({
      check: this.check,
      condition,
      calendar: timeline.calendar,
      hasSeasons: true,
      rules: TABLE_RULES,
    });
  }

  run(read: MeasurementReader, stored: StoredValues): Sampleable[] {
    this.loadHistory(read, stored);
    return partitionsIn(this.timeline.task.span).flatMap((partition) => {
      const measurement = read(partition);
      const evaluations = this.judgePartition(partition, measurement);
      this.remember(partition, measurement);
      return evaluations;
    });
  }

  /** Takes each earlier partition's values from stored results, or else from its measurement. */
  private loadHistory(read: MeasurementReader, stored: StoredValues): void {
    for (const place of partitionsIn(this.timeline.earlier())) {
      const values = stored.get(place);
      if (values) {
        for (const [key, value] of values) {
          this.rememberValue(key, place, value);
        }
      } else if (this.timeline.isPartitioned) {
        this.remember(place, read(place));
      }
    }
  }

  private judgePartition(partition: number, measurement: Measured | Failure): Sampleable[] {
    const { check, timeline, lastFailure, emptyGroups } = this;
    const { calendar, depth, memory } = timeline;
    const place = timeline.placeOf(partition);
    const ds = timeline.isPartitioned ? calendar.ds(partition) : null;
    if (measurement.kind === 'failure') {
      return [failedEvaluation(check, ds, measurement)];
    }
    // A baseline with holes of unknown size in it could let anything pass.
    if (lastFailure && lastFailure.place >= place - depth) {
      const message = `its history could not be measured for ${calendar.ds(lastFailure.place)}: ${lastFailure.failure.message}`;
      return [failedEvaluation(check, ds, lastFailure.failure, message)];
    }

    const measuredPartition = { partition, place, ds, measured: measurement };
    const keys = emptyGroups.keysToJudge(measurement, recentGroups(this.groups, place, memory));
    if (keys.length === 0) {
      if (emptyGroups.hasVanished(UNGROUPED, measurement)) {
        return [this.evaluationOf(UNGROUPED, measuredPartition, emptyGroups.judgeWithoutGroups())];
      }
      keys.push(UNGROUPED);
    }
    return keys.map((key) =>
      this.evaluationOf(key, measuredPartition, this.judgeGroup(key, measuredPartition)),
    );
  }

  private judgeGroup(key: string, { place, measured }: MeasuredPartition): Judgement {
    const { check, condition } = this;
    const { depth, lastSnapshot } = this.timeline;
    const group = this.historyOf(key);
    const { judge, points } = group;
    while (points[0] && points[0].partition < place - depth) {
      points.shift();
    }

    const history = points.at(-1)?.partition === place ? points.slice(0, -1) : points;
    const context = { check, condition, judge, history, place, isEmpty: measured.isEmpty };
    const emptyVerdict = this.emptyGroups.judgeGroup(key, measured, context, group);
    if (emptyVerdict) {
      return emptyVerdict;
    }

    const reading = measured.readings.get(key) ?? measured.absent;
    return isSchemaReading(reading)
      ? judgeSchema(reading, context, lastSnapshot)
      : judgeReading(reading, context);
  }

  private evaluationOf(
    key: string,
    { partition, place, ds, measured }: MeasuredPartition,
    { expectation = null, ...judged }: Judgement,
  ): Sampleable {
    const { check, timeline } = this;
    const group = groupOf(key);
    const reading = measured.readings.get(key) ?? measured.absent;
    const result: Result = {
      ...blankResult(check, ds),
      ...(reading.value && valueFields(reading.value)),
      group,
      rows_tested: reading.rowsTested,
      sql: measured.sql,
      duration_ms: measured.durationMs,
      ...judged,
      message: group ? `for ${formatGroup(group)}, ${judged.message}` : judged.message,
    };

    const isHistory =
      measured.readings.has(key) &&
      baselineValue(measured, reading) !== null &&
      timeline.isComplete(partition);
    const historyDs = isHistory ? timeline.calendar.ds(place) : null;
    const snapshot =
      isSchemaReading(reading) && watchesChanges(check.query) ? reading.columns : undefined;
    return { result, expectation, historyDs, snapshot, sample: reading.sample };
  }

  private remember(place: number, measurement: Measured | Failure): void {
    if (measurement.kind === 'failure') {
      this.lastFailure = { place, failure: measurement };
      return;
    }
    for (const [key, reading] of measurement.readings) {
      this.rememberValue(key, place, baselineValue(measurement, reading));
    }
  }

  private rememberValue(key: string, place: number, value: Exact | null): void {
    const group = this.historyOf(key);
    group.lastSeen = place;
    if (value && this.timeline.depth > 0 && !this.timeline.isIgnored(place, key, value)) {
      group.points.push({ partition: place, value, approximate: value.toNumber() });
    }
  }

  private historyOf(key: string): GroupHistory {
    let group = this.groups.get(key);
    if (!group) {
      const judge = judgeFor(this.condition, this.timeline.calendar);
      group = { points: [], lastSeen: -Infinity, judge };
      this.groups.set(key, group);
    }
    return group;
  }
}

/** An evaluation of each group of each of the task's partitions, in order. */
export function judgeTask(
  timeline: Timeline,
  condition: Condition | null,
  read: MeasurementReader,
  stored: StoredValues,
): Sampleable[] {
  return new TaskJudge(timeline, condition).run(read, stored);
}
