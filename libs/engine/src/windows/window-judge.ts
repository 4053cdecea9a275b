import { bindCondition, type Condition, type Point } from '#libs/conditions';
import { leavesOf } from '#libs/measures';
import { type Check, parametersAt } from '#libs/model';
import { Exact, type Result, valueFields } from '#libs/results';
import type { Variables } from '#libs/sql';
import { messageOf } from '#libs/text';
import { type Judged, judgeReading } from '../judge-reading.js';
import { type Measured, type Measurement, type Reading, UNGROUPED } from '../measurement.js';
import { mergeMetrics } from '../several-metrics.js';
import type { Sampleable } from '../verdicts.js';
import { KeySeries, type Series } from './key-series.js';
import type { StreamCheck } from './measure-windows.js';
import { WindowHistory } from './window-history.js';

/** A closed window, as its results name it. */
export interface WindowLabel {
  startMs: number;
  start: Result['window_start'];
  end: Result['window_end'];
  /** What its values are filed under as history: the ISO time of its start, with milliseconds. */
  ds: string;
}

const NO_WINDOW: WindowLabel = { startMs: 0, start: null, end: null, ds: '' };
const AS_USUAL: Judged = {
  status: 'pass',
  message: 'there are no events, as usual at this time of the week',
};
const NO_EVENTS: Reading = { value: null, rowsTested: 0 };

/** Judges a stream check's windows in order, each by what came before it. */
export class WindowJudge {
  readonly history: WindowHistory;
  readonly series: KeySeries;
  /**
   * Whether it judges the windows, and the recent keys, that have no events. Only volume can be
   * measured there.
   */
  readonly watchesSilence: boolean;
  private readonly condition: Condition | null = null;
  /** Why the condition's variables could not be filled in. */
  private readonly unbound: string | undefined;
  /** The check, once for each of its metrics. */
  private readonly parts: Check[];

  constructor(
    readonly check: StreamCheck,
    variables: Variables,
    now: Date,
    zone: string,
  ) {
    const { query } = check;
    const metrics = [query.metric, ...query.moreMetrics];
    try {
      this.condition = bindCondition(
        check.condition,
        parametersAt(check.parameters, variables, now),
      );
    } catch (error) {
      this.unbound = messageOf(error);
    }
    this.history = new WindowHistory(query.windows, this.condition, zone);
    this.parts = metrics.map((metric) => ({ ...check, query: { ...query, metric } }));
    const names = metrics.flatMap(leavesOf).map(({ name }) => name);
    this.watchesSilence =
      check.onEmpty !== null ||
      names.every((name) => name === 'row_count') ||
      names.includes('freshness');
    const memory = this.watchesSilence && query.windows.type === 'fixed' ? check.groupMemory : 0;
    this.series = new KeySeries(this.history, metrics.length, memory);
  }

  judge(window: WindowLabel, measurements: readonly Measurement[]): Sampleable[] {
    if (this.unbound !== undefined) {
      return [this.fault('client_error', this.unbound, window)];
    }
    const failure = measurements.find((measurement) => measurement.kind === 'failure');
    if (failure) {
      return [this.fault(failure.reason, failure.message, window)];
    }
    const place = this.history.placeOf(window.startMs);
    const byMetric = (measurements as Measured[]).map((one, metric) =>
      this.judgeMetric(window, place, one, metric),
    );
    this.series.forget(place);
    return mergeMetrics({ check: this.check }, byMetric);
  }

  fault(
    reason: 'client_error' | 'internal_error',
    message: string,
    window = NO_WINDOW,
  ): Sampleable {
    return this.evaluation(
      window,
      null,
      { value: null, rowsTested: null },
      { status: 'error', reason, message },
    );
  }

  /**
   * The verdict on a silence that no window spans. With `mayPass`, a count of 0 is judged like any
   * other.
   */
  silence(message: string, mayPass: boolean): Sampleable {
    if (this.unbound !== undefined) {
      return this.fault('client_error', this.unbound);
    }
    const judged = mayPass ? this.judgeNothing() : null;
    const status = judged?.status ?? this.check.onEmpty ?? this.check.onNoData;
    const reading = this.isBareCount() ? { value: new Exact(0), rowsTested: 0 } : NO_EVENTS;
    return this.evaluation(NO_WINDOW, null, reading, {
      ...judged,
      status,
      reason: 'no_data',
      message,
    });
  }

  private judgeMetric(
    window: WindowLabel,
    place: number,
    measured: Measured,
    metric: number,
  ): Sampleable[] {
    const { check, condition, history } = this;
    const { readings, idle, absent, isEmpty } = measured;
    if (isEmpty && !this.watchesSilence) {
      return [];
    }
    const isUsuallyEmpty = (points: Point[]): boolean =>
      check.onEmpty === null && history.isUsuallyEmpty(place, points);
    // A key whose events the filters all leave out has a count, but no statistics.
    const keys = new Set([...readings.keys(), ...(absent.value === null ? [] : (idle ?? []))]);
    for (const key of this.series.expectedAt(place)) {
      keys.add(key);
    }
    if (keys.size === 0 && isEmpty) {
      const status = this.judgeNothing()?.status ?? check.onEmpty ?? check.onNoData;
      const isUsual = [...this.series.byKey.values()].some(({ tracks }) =>
        isUsuallyEmpty(tracks[metric]?.points ?? []),
      );
      const judged: Judged = isUsual
        ? AS_USUAL
        : { status, reason: 'no_data', message: 'the window has no events' };
      return [this.evaluation(window, null, absent, judged)];
    }

    return [...keys].sort().map((key) => {
      const series = this.series.of(key);
      const { points, judge } = series.tracks[metric] as Series['tracks'][number];
      const reading = readings.get(key) ?? absent;
      const isSilent = isEmpty || (reading === absent && key !== UNGROUPED && !idle?.has(key));
      while (
        points[0] &&
        (points[0].partition < place - history.depth || points.length > history.mostPoints)
      ) {
        points.shift();
      }
      const trial = {
        check: this.parts[metric] as Check,
        condition,
        judge,
        history: points,
        place,
        isEmpty: isSilent,
      };
      const judged = isSilent && isUsuallyEmpty(points) ? AS_USUAL : judgeReading(reading, trial);
      const evaluation = this.evaluation(window, series, reading, judged, measured.durationMs);
      if (isSilent) {
        if (key !== UNGROUPED && judged.status === 'fail') {
          evaluation.result.status = check.onVanishedGroup;
        }
        return evaluation;
      }
      series.lastSeen = place;
      if (!reading.value?.isFinite()) {
        return evaluation;
      }
      if (history.depth > 0) {
        points.push({
          partition: place,
          value: reading.value,
          approximate: reading.value.toNumber(),
        });
      }
      evaluation.historyDs = window.ds;
      return evaluation;
    });
  }

  private isBareCount(): boolean {
    const { metric } = this.check.query;
    return metric.kind === 'leaf' && metric.leaf.name === 'row_count';
  }

  /** The verdict on a count of 0, where that needs no history. */
  private judgeNothing(): Judged | null {
    const { check, condition } = this;
    if (!this.isBareCount() || (condition && condition.type !== 'fixed_threshold')) {
      return null;
    }
    const trial = {
      check,
      condition,
      judge: this.history.newJudge(),
      history: [],
      place: 0,
      isEmpty: true,
    };
    return judgeReading({ value: new Exact(0), rowsTested: 0 }, trial);
  }

  /**
   * Written out field by field, since a replay makes hundreds of thousands and spreading is slow.
   */
  private evaluation(
    window: WindowLabel,
    series: Series | null,
    reading: Reading,
    judged: Judged,
    durationMs = 0,
  ): Sampleable {
    const { value = null, exact_value } =
      'value' in judged ? judged : reading.value ? valueFields(reading.value) : {};
    const result: Result = {
      check_id: this.check.id,
      name: this.check.name,
      ds: null,
      group: series?.group ?? null,
      window_start: window.start,
      window_end: window.end,
      status: judged.status,
      reason: judged.reason ?? null,
      value,
      score: judged.score ?? null,
      expected: judged.expected ?? null,
      rows_tested: reading.rowsTested,
      message: (series?.prefix ?? '') + judged.message,
      // It reads a table that is gone by now.
      sql: null,
      samples: null,
      explanation: null,
      duration_ms: durationMs,
    };
    if (exact_value !== undefined) {
      result.exact_value = exact_value;
    }
    return {
      result,
      expectation: judged.expectation ?? null,
      historyDs: null,
      sample: reading.sample,
    };
  }
}
