import { type Condition, isUsuallyEmpty, type Judge, judgeFor, type Point } from '#libs/conditions';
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
import { type Judged, judgeReading } from './judge-reading.js';
import { judgeSchema } from './judge-schema.js';
import {
  type Failure,
  groupOf,
  type Measured,
  type Reader,
  type Reading,
  UNGROUPED,
} from './measurement.js';
import { type Snapshot, watchesChanges } from './schema-changes.js';
import { isSchemaReading } from './schema-query.js';
import type { Stored, Timeline } from './timeline.js';

/** A result, with what the platform keeps beside it. */
export interface Evaluation {
  result: Result;
  /** What was expected, in words. */
  expectation: string | null;
  /** The `ds` under which the value may serve as history; null if it must not. */
  historyDs: string | null;
  /** What the next run of a check on schema changes compares with. */
  snapshot?: Snapshot;
}

export interface Sampleable extends Evaluation {
  sample?: Reading['sample'];
}

/** One group's values so far. */
interface Series {
  points: Point[];
  lastSeen: number;
  judge: Judge;
}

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

const baselineValue = ({ isEmpty }: Measured, { value }: Reading): Exact | null =>
  !isEmpty && value?.isFinite() ? value : null;

/** Goes through a task's partitions in order, judging each by what came before it. */
class TaskJudge {
  private readonly check: Check;
  private readonly series = new Map<string, Series>();
  private lastFailure: { place: number; failure: Failure } | undefined;

  constructor(
    private readonly timeline: Timeline,
    private readonly condition: Condition | null,
  ) {
    this.check = timeline.task.check;
  }

  run(read: Reader, stored: Stored): Sampleable[] {
    const { timeline } = this;
    for (const place of partitionsIn(timeline.earlier())) {
      const values = stored.get(place);
      if (values) {
        for (const [key, value] of values) {
          this.rememberValue(key, place, value);
        }
      } else if (timeline.isPartitioned) {
        this.remember(place, read(place));
      }
    }
    return partitionsIn(timeline.task.span).flatMap((partition) => {
      const measurement = read(partition);
      const evaluations = this.evaluate(partition, measurement);
      this.remember(partition, measurement);
      return evaluations;
    });
  }

  private evaluate(partition: number, measurement: Measured | Failure): Sampleable[] {
    const { check, timeline, lastFailure } = this;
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

    const evaluation = (
      key: string,
      reading: Reading,
      { expectation = null, ...judged }: Judged,
    ): Sampleable => {
      const group = groupOf(key);
      const result: Result = {
        ...blankResult(check, ds),
        ...(reading.value && valueFields(reading.value)),
        group,
        rows_tested: reading.rowsTested,
        sql: measurement.sql,
        duration_ms: measurement.durationMs,
        ...judged,
        message: group ? `for ${formatGroup(group)}, ${judged.message}` : judged.message,
      };
      const isHistory =
        measurement.readings.has(key) &&
        baselineValue(measurement, reading) !== null &&
        timeline.isComplete(partition);
      const snapshot =
        isSchemaReading(reading) && watchesChanges(check.query) ? reading.columns : undefined;
      return {
        result,
        expectation,
        historyDs: isHistory ? calendar.ds(place) : null,
        snapshot,
        sample: reading.sample,
      };
    };

    const remembered =
      memory === 0
        ? []
        : [...this.series]
            .filter(([, { lastSeen }]) => lastSeen >= place - memory)
            .map(([key]) => key);
    const keys = [...new Set([...measurement.readings.keys(), ...remembered])].sort();
    if (keys.length === 0 && !this.readingOf(UNGROUPED, measurement)) {
      const status = check.onEmpty ?? check.onNoData;
      return [
        evaluation(UNGROUPED, measurement.absent, {
          status,
          reason: 'no_data',
          message: 'there are no rows, and so no groups',
        }),
      ];
    }
    return (keys.length > 0 ? keys : [UNGROUPED]).map((key) => {
      const reading = this.readingOf(key, measurement);
      return evaluation(
        key,
        reading ?? measurement.absent,
        this.judgeGroup(key, reading, place, measurement.isEmpty),
      );
    });
  }

  /**
   * Undefined for a group that has vanished. One that merely has nothing to count gets the reading
   * of no rows.
   */
  private readingOf(
    key: string,
    { readings, idle, absent, isEmpty }: Measured,
  ): Reading | undefined {
    // A query for bad rows has a group only while that group has some.
    const listsBadRows =
      this.check.query.type === 'dsl' &&
      absent.rowsTested === null &&
      this.condition?.type === 'fixed_threshold';
    // Rows that the filters leave out are still there.
    const isIdle = key === UNGROUPED ? !isEmpty : idle?.has(key) === true;
    return (
      readings.get(key) ?? (listsBadRows || (isIdle && absent.value !== null) ? absent : undefined)
    );
  }

  private judgeGroup(
    key: string,
    reading: Reading | undefined,
    place: number,
    isEmpty: boolean,
  ): Judged {
    const { check, condition } = this;
    const { calendar, depth, lastSnapshot } = this.timeline;
    const { judge, points, lastSeen } = this.seriesOf(key);
    while (points[0] && points[0].partition < place - depth) {
      points.shift();
    }

    const mayBeUsual =
      (isEmpty || !reading) && check.onEmpty === null && condition?.type === 'anomaly';
    if (mayBeUsual && isUsuallyEmpty(place, points, calendar)) {
      return { status: 'pass', message: 'there are no rows, as usual at this time of the week' };
    }
    if (!reading) {
      const message = `the group has vanished; it was last seen on ${calendar.ds(lastSeen)}`;
      return { status: check.onVanishedGroup, reason: 'no_data', message };
    }
    const history = points.at(-1)?.partition === place ? points.slice(0, -1) : points;
    const trial = { check, condition, judge, history, place, isEmpty };
    return isSchemaReading(reading)
      ? judgeSchema(reading, trial, lastSnapshot)
      : judgeReading(reading, trial);
  }

  private remember(place: number, measurement: Measured | Failure): void {
    if (measurement.kind === 'failure') {
      this.lastFailure = { place, failure: measurement };
    } else {
      for (const [key, reading] of measurement.readings) {
        this.rememberValue(key, place, baselineValue(measurement, reading));
      }
    }
  }

  private rememberValue(key: string, place: number, value: Exact | null): void {
    const series = this.seriesOf(key);
    series.lastSeen = place;
    if (value && this.timeline.depth > 0 && !this.timeline.isIgnored(place, key, value)) {
      series.points.push({ partition: place, value, approximate: value.toNumber() });
    }
  }

  private seriesOf(key: string): Series {
    const series = this.series.get(key) ?? {
      points: [],
      lastSeen: -Infinity,
      judge: judgeFor(this.condition, this.timeline.calendar),
    };
    this.series.set(key, series);
    return series;
  }
}

/** An evaluation of each group of each of the task's partitions, in order. */
export function judgeTask(
  timeline: Timeline,
  condition: Condition | null,
  read: Reader,
  stored: Stored,
): Sampleable[] {
  return new TaskJudge(timeline, condition).run(read, stored);
}
