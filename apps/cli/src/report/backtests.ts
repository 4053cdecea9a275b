import { byPartition, replayAlerts, type ReplayedAlert } from '#libs/alerts';
import type { Check } from '#libs/model';
import { formatGroup, type Result, type Status } from '#libs/results';
import { counted } from '#libs/text';
import { needsALook } from './text.js';

/** One check's part of a backtest. */
export interface Backtest {
  id: string;
  name: string;
  results: Result[];
  /** The `ds` of each partition, oldest first; none for the whole table. */
  partitions: string[];
  alerts: ReplayedAlert[];
  /** How many bad results would have been told; only for a check with an alert mode. */
  messages?: number;
  /**
   * The value of a check on several metrics is that of whichever stood out, so only its score makes
   * a line.
   */
  plots: 'value' | 'score';
}

export interface Point {
  /** The index in `partitions`. */
  place: number;
  y: number | null;
  status: Status;
  result: Result;
}

export interface Series {
  /** The group; empty without groups. */
  title: string;
  points: Point[];
}

function groupedBy(
  results: readonly Result[],
  keyOf: (result: Result) => string,
): Map<string, Result[]> {
  const groups = new Map<string, Result[]>();
  for (const result of results) {
    const key = keyOf(result);
    if (!groups.has(key)) {
      groups.set(key, []);
    }
    groups.get(key)?.push(result);
  }
  return groups;
}

export function backtestsOf(results: readonly Result[], checks: readonly Check[] = []): Backtest[] {
  const scored = new Set(
    checks.flatMap(({ id, query }) => (query.type === 'dsl' && query.moreMetrics[0] ? id : [])),
  );
  const policies = new Map(checks.map(({ id, alerting }) => [id, alerting]));
  const all = [...groupedBy(results, (result) => result.check_id)].map(([id, own]) => ({
    id,
    name: own[0]?.name ?? '',
    results: own,
    alerting: policies.get(id),
  }));
  return all.map(({ alerting, ...check }) => {
    const alerts = replayAlerts(check.results, alerting && all);
    return {
      ...check,
      partitions: byPartition(check.results).flatMap(([result]) => result?.ds ?? []),
      alerts,
      ...(alerting && { messages: alerts.reduce((sum, { messages }) => sum + messages, 0) }),
      plots: scored.has(check.id) ? 'score' : 'value',
    };
  });
}

/** The series that are worth a chart, those with the most results that need a look first. */
export function seriesOf({ results, partitions, plots }: Backtest): Series[] {
  const places = new Map<string | null, number>(partitions.map((ds, place) => [ds, place]));
  const trouble = ({ points }: Series): number =>
    points.filter(({ result }) => needsALook(result)).length;
  const groups = groupedBy(results, ({ group }) => (group ? formatGroup(group) : ''));
  return [...groups]
    .map(([title, own]) => ({
      title,
      points: own.map((result) => ({
        place: places.get(result.ds) ?? 0,
        y: result[plots],
        status: result.status,
        result,
      })),
    }))
    .filter(({ points }) => partitions.length > 1 && points.some(({ y }) => y !== null))
    .sort((a, b) => trouble(b) - trouble(a));
}

/** "2025-03-01 until 2025-03-04" */
export function spanOf({ opening, resolving, messages }: ReplayedAlert): string {
  const span =
    opening.ds === null
      ? 'on the whole table'
      : `${opening.ds} ${resolving ? `until ${resolving.ds}` : 'and still open'}`;
  return messages === 0 ? `${span}, held back` : span;
}

/** What a check's alert mode would have made of its alerts; null without a mode or an alert. */
export function modeNote({ alerts, messages }: Backtest): string | null {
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
