import { byPartition, replayAlerts, type ReplayedAlert } from '#libs/alerts';
import type { Check } from '#libs/model';
import { formatGroup, type Result, type Status } from '#libs/results';
import { counted } from '#libs/text';
import { needsAttention } from './text.js';

/** One check's part of a backtest. */
export interface Backtest {
  id: string;
  name: string;
  results: Result[];
  /** The `ds` of each partition, oldest first; none for the whole table. */
  partitions: string[];
  alerts: ReplayedAlert[];
  /** How many bad results would have been notified. Only a check with an alert mode has this. */
  messages?: number;
  /**
   * Which field the chart shows. The value of a check on several metrics is that of whichever
   * metric stood out, so only its scores form a line.
   */
  plots: 'value' | 'score';
}

export interface ChartPoint {
  /** The index of the result's partition in `partitions`. */
  partitionIndex: number;
  y: number | null;
  status: Status;
  result: Result;
}

export interface ChartSeries {
  /** The group, or empty for a check without groups. */
  title: string;
  points: ChartPoint[];
}

function groupedBy(
  results: readonly Result[],
  keyOf: (result: Result) => string,
): Map<string, Result[]> {
  const groups = new Map<string, Result[]>();
  for (const result of results) {
    const key = keyOf(result);
    const group = groups.get(key);
    if (group) {
      group.push(result);
    } else {
      groups.set(key, [result]);
    }
  }
  return groups;
}

function hasSeveralMetrics({ query }: Check): boolean {
  return query.type === 'dsl' && query.moreMetrics.length > 0;
}

/** Splits results by check, and replays the alerts that each check would have raised. */
export function backtestsOf(results: readonly Result[], checks: readonly Check[] = []): Backtest[] {
  const scoredIds = new Set(checks.filter(hasSeveralMetrics).map(({ id }) => id));
  const policies = new Map(checks.map(({ id, alerting }) => [id, alerting]));
  const byCheck = groupedBy(results, (result) => result.check_id);
  const histories = [...byCheck].map(([id, checkResults]) => ({
    id,
    name: checkResults[0]?.name ?? '',
    results: checkResults,
    alerting: policies.get(id),
  }));

  return histories.map(({ alerting, ...check }) => {
    // An alert mode may depend on the results of another check.
    const alerts = replayAlerts(check.results, alerting ? histories : undefined);
    const backtest: Backtest = {
      ...check,
      partitions: byPartition(check.results).flatMap(([result]) => result?.ds ?? []),
      alerts,
      plots: scoredIds.has(check.id) ? 'score' : 'value',
    };
    if (alerting) {
      backtest.messages = alerts.reduce((sum, { messages }) => sum + messages, 0);
    }
    return backtest;
  });
}

function countNeedingAttention({ points }: ChartSeries): number {
  return points.filter(({ result }) => needsAttention(result)).length;
}

/** A series for each group that has values to chart, those with the most bad results first. */
export function seriesOf({ results, partitions, plots }: Backtest): ChartSeries[] {
  if (partitions.length <= 1) {
    return [];
  }
  const indexes = new Map<string | null, number>(partitions.map((ds, index) => [ds, index]));
  const toPoint = (result: Result): ChartPoint => ({
    partitionIndex: indexes.get(result.ds) ?? 0,
    y: result[plots],
    status: result.status,
    result,
  });

  const groups = groupedBy(results, ({ group }) => (group ? formatGroup(group) : ''));
  return [...groups]
    .map(([title, groupResults]) => ({ title, points: groupResults.map(toPoint) }))
    .filter(({ points }) => points.some(({ y }) => y !== null))
    .sort((a, b) => countNeedingAttention(b) - countNeedingAttention(a));
}

/** Names a chart's group and, unless it shows values, what it shows. It may be empty. */
export function chartCaption(title: string, plots: Backtest['plots']): string {
  if (plots === 'value') {
    return title;
  }
  return title === '' ? 'anomaly score' : `${title}: anomaly score`;
}

/** When an alert was open, such as "2025-03-01 until 2025-03-04". */
export function describeOpenPeriod({ opening, resolving, messages }: ReplayedAlert): string {
  const end = resolving ? `until ${resolving.ds}` : 'and still open';
  const span = opening.ds === null ? 'on the whole table' : `${opening.ds} ${end}`;
  return messages === 0 ? `${span}, held back` : span;
}

/**
 * Says how many notifications the check's alert mode would have sent. Null if it has no mode or no
 * alert.
 */
export function alertModeNote({ alerts, messages }: Backtest): string | null {
  if (messages === undefined || alerts.length === 0) {
    return null;
  }
  const caveat = alerts.find((alert) => alert.caveat !== null)?.caveat;
  return `Its alert mode would have told of ${counted(messages, 'bad result')}.${caveat ? ` ${caveat}.` : ''}`;
}

export function alertTotal(backtests: readonly Backtest[]): string {
  return counted(alertSummary(backtests).alerts, 'alert');
}

export interface AlertSummary {
  alerts: number;
  alerts_by_check: { check_id: string; name: string; alerts: number; messages?: number }[];
}

export function alertSummary(backtests: readonly Backtest[]): AlertSummary {
  const byCheck = backtests.map(({ id, name, alerts, messages }) => ({
    check_id: id,
    name,
    alerts: alerts.length,
    messages,
  }));
  return { alerts: byCheck.reduce((sum, { alerts }) => sum + alerts, 0), alerts_by_check: byCheck };
}
