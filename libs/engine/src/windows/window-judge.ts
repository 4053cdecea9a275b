import { bindCondition, type Condition } from '#libs/conditions';
import { leavesOf } from '#libs/measures';
import { type Check, parametersAt } from '#libs/model';
import { Exact } from '#libs/results';
import type { Variables } from '#libs/sql';
import { messageOf } from '#libs/text';
import { EmptyGroupJudge, STREAM_RULES } from '../judging/empty-groups.js';
import { type Judgement, judgeReading } from '../judging/judge-reading.js';
import { mergeMetrics } from '../judging/several-metrics.js';
import type { Sampleable } from '../judging/verdicts.js';
import type { Failure, GroupReading, Measured, Measurement } from '../measuring/measurement.js';
import { type Baseline, GroupBaselines } from './group-baselines.js';
import type { StreamCheck } from './measure-windows.js';
import { NO_WINDOW, windowEvaluation, type WindowLabel } from './window-evaluation.js';
import { WindowHistory } from './window-history.js';

const NOT_MEASURED: GroupReading = { value: null, rowsTested: null };
const NO_EVENTS: GroupReading = { value: null, rowsTested: 0 };
const ZERO_COUNT: GroupReading = { value: new Exact(0), rowsTested: 0 };

/** One metric of one window, ready to be judged. */
interface WindowMetric {
  window: WindowLabel;
  place: number;
  measured: Measured;
  metricIndex: number;
}

/** Judges a stream check's windows in order, each against the windows before it. */
export class WindowJudge {
  readonly history: WindowHistory;
  readonly baselines: GroupBaselines;
  /**
   * Whether windows without events, and recent groups without events, get results. Only volume and
   * freshness mean anything there, unless the check sets `on_empty`.
   */
  readonly judgesEmptyWindows: boolean;
  private readonly condition: Condition | null = null;
  /** Why the condition's variables could not be filled in. */
  private readonly bindingError: string | undefined;
  private readonly checksByMetric: Check[];
  private readonly emptyGroups: EmptyGroupJudge;

  constructor(
    readonly check: StreamCheck,
    variables: Variables,
    now: Date,
    zone: string,
  ) {
    const { query } = check;
    try {
      const parameters = parametersAt(check.parameters, variables, now);
      this.condition = bindCondition(check.condition, parameters);
    } catch (error) {
      this.bindingError = messageOf(error);
    }

    const metrics = [query.metric, ...query.moreMetrics];
    const measureNames = metrics.flatMap(leavesOf).map(({ name }) => name);
    this.checksByMetric = metrics.map((metric) => ({ ...check, query: { ...query, metric } }));
    this.judgesEmptyWindows =
      check.onEmpty !== null ||
      measureNames.every((name) => name === 'row_count') ||
      measureNames.includes('freshness');

    const expectsGroups = this.judgesEmptyWindows && query.windows.type === 'fixed';
    const groupMemory = expectsGroups ? check.groupMemory : 0;
    this.history = new WindowHistory(query.windows, this.condition, zone);
    this.baselines = new GroupBaselines(this.history, metrics.length, groupMemory);
    this.emptyGroups = new EmptyGroupJudge({
      check,
      condition: this.condition,
      calendar: this.history.calendar,
      hasSeasons: this.history.hasSeasons,
      rules: STREAM_RULES,
    });
  }

  /** Takes one measurement for each of the check's metrics, and gives a result for each group. */
  judge(window: WindowLabel, measurements: readonly Measurement[]): Sampleable[] {
    if (this.bindingError !== undefined) {
      return [this.error('client_error', this.bindingError, window)];
    }
    const failure = measurements.find((measurement) => measurement.kind === 'failure');
    if (failure) {
      return [this.error(failure.reason, failure.message, window)];
    }

    const place = this.history.placeOf(window.startMs);
    const byMetric = (measurements as Measured[]).map((measured, metricIndex) =>
      this.judgeMetric({ window, place, measured, metricIndex }),
    );
    this.baselines.evictOldGroups(place);
    return mergeMetrics({ check: this.check }, byMetric);
  }

  error(reason: Failure['reason'], message: string, window = NO_WINDOW): Sampleable {
    const judged: Judgement = { status: 'error', reason, message };
    return windowEvaluation(this.check, window, null, NOT_MEASURED, judged);
  }

  /** The result of an idle time that no window spans. A threshold may pass its count of 0. */
  judgeIdleStream(message: string): Sampleable {
    return this.noDataEvaluation(message, this.judgeZeroCount());
  }

  /** The result of a stream that had no usable event. No threshold can pass it. */
  judgeUnusableStream(message: string): Sampleable {
    return this.noDataEvaluation(message, null);
  }

  private noDataEvaluation(message: string, verdict: Judgement | null): Sampleable {
    if (this.bindingError !== undefined) {
      return this.error('client_error', this.bindingError);
    }
    const status = verdict?.status ?? this.emptyGroups.noDataStatus;
    const judged: Judgement = { ...verdict, status, reason: 'no_data', message };
    const reading = this.isRowCount() ? ZERO_COUNT : NO_EVENTS;
    return windowEvaluation(this.check, NO_WINDOW, null, reading, judged);
  }

  private judgeMetric(metric: WindowMetric): Sampleable[] {
    const { measured, place } = metric;
    if (measured.isEmpty && !this.judgesEmptyWindows) {
      return [];
    }
    const keys = this.emptyGroups.keysToJudge(measured, this.baselines.expectedAt(place));
    if (keys.length === 0 && measured.isEmpty) {
      return [this.judgeWithoutGroups(metric)];
    }
    return keys.map((key) => this.judgeGroup(key, metric));
  }

  private judgeWithoutGroups({ window, place, measured, metricIndex }: WindowMetric): Sampleable {
    const { emptyGroups } = this;
    const isUsual = [...this.baselines.byKey.values()].some(({ baselines }) =>
      emptyGroups.isUsuallyEmpty(place, baselines[metricIndex]?.points ?? []),
    );
    const judged = isUsual
      ? emptyGroups.judgeAsUsual()
      : emptyGroups.judgeWithoutGroups(this.judgeZeroCount()?.status);
    return windowEvaluation(this.check, window, null, measured.absent, judged);
  }

  /** Judges one group, and adds its value to the group's baseline. */
  private judgeGroup(key: string, metric: WindowMetric): Sampleable {
    const { window, place, measured, metricIndex } = metric;
    const { condition, history, emptyGroups } = this;
    const state = this.baselines.stateOf(key);
    const { points, judge } = state.baselines[metricIndex] as Baseline;
    history.trim(points, place);

    const check = this.checksByMetric[metricIndex] as Check;
    const reading = measured.readings.get(key) ?? measured.absent;
    const isEmpty = emptyGroups.hasNoRows(key, measured);
    const context = { check, condition, judge, history: points, place, isEmpty };
    const emptyVerdict = isEmpty
      ? emptyGroups.judgeGroup(key, measured, context, { points, lastSeen: state.lastSeen })
      : null;
    const judged = emptyVerdict ?? judgeReading(reading, context);
    const evaluation = windowEvaluation(check, window, state, reading, judged, measured.durationMs);
    if (isEmpty) {
      return evaluation;
    }

    state.lastSeen = place;
    const { value } = reading;
    if (value?.isFinite()) {
      evaluation.historyDs = window.ds;
      if (history.depth > 0) {
        points.push({ partition: place, value, approximate: value.toNumber() });
      }
    }
    return evaluation;
  }

  private isRowCount(): boolean {
    const { metric } = this.check.query;
    return metric.kind === 'leaf' && metric.leaf.name === 'row_count';
  }

  /** The verdict on a row count of 0. Null for other metrics, and if it would need history. */
  private judgeZeroCount(): Judgement | null {
    const { check, condition } = this;
    if (!this.isRowCount() || (condition && condition.type !== 'fixed_threshold')) {
      return null;
    }
    const judge = this.history.newJudge();
    const context = { check, condition, judge, history: [], place: 0, isEmpty: true };
    return judgeReading(ZERO_COUNT, context);
  }
}
