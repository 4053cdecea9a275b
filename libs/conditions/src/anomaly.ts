import { Detector, fewestPoints } from '#libs/anomaly';
import { Exact, formatNumber } from '#libs/results';
import type { Calendar } from '#libs/time';
import type { Anomaly, HistoryPoint, Verdict } from './condition.js';
import { bandFields, BLANK_VERDICT, notEnoughHistory } from './verdict.js';

/** Returns the judge of one series. It is faster when it is called for the partitions in order. */
export function anomalyJudge(
  condition: Anomaly,
  calendar: Calendar,
): (current: HistoryPoint, history: readonly HistoryPoint[]) => Verdict {
  const detector = new Detector(calendar, condition);
  const excluded = condition.exclude.map(({ from, to }) => calendar.between(from, to));
  const isExcluded = ({ partition }: HistoryPoint): boolean =>
    excluded.some(({ first, last }) => partition >= first && partition <= last);

  return (current, history) => {
    const { value } = current;
    if (isExcluded(current)) {
      return {
        ...BLANK_VERDICT,
        status: 'skipped',
        shown: formatNumber(value),
        note: 'this date is excluded',
      };
    }

    const usable = excluded.length > 0 ? history.filter((point) => !isExcluded(point)) : history;
    const detection = detector.detect(current, usable);
    if (!detection) {
      return notEnoughHistory(
        value,
        `only ${usable.length} of the ${fewestPoints(calendar.grain)} earlier values that it needs`,
      );
    }

    const { isAnomalous, score, min, max, basis } = detection;
    return {
      status: isAnomalous ? condition.level : 'pass',
      reason: null,
      score: Number.isFinite(score) ? score : null,
      ...bandFields(
        value,
        min === null ? null : new Exact(min),
        max === null ? null : new Exact(max),
      ),
      note: basis,
    };
  };
}

const WEEKS_COMPARED = 4;
const MIN_COMPARABLE_WEEKS = 2;

/**
 * Whether this time of the week has had no value lately, as on a shop's Sundays. An earlier week
 * counts only if it has values both before and after that time. The latest week must count, so
 * that a table that gets no more data never comes to look normal.
 */
export function isUsuallyEmpty(
  partition: number,
  history: readonly HistoryPoint[],
  calendar: Calendar,
): boolean {
  const week = calendar.count({ amount: 1, unit: 'week' });
  if (week < 2) {
    return false;
  }

  const hasValueBetween = (after: number, before: number): boolean =>
    history.some((point) => point.partition > after && point.partition < before);
  const comparable: number[] = [];
  for (let weeksAgo = 1; weeksAgo <= WEEKS_COMPARED; weeksAgo += 1) {
    const earlier = partition - weeksAgo * week;
    if (hasValueBetween(earlier - week, earlier) && hasValueBetween(earlier, earlier + week)) {
      comparable.push(earlier);
    }
  }
  if (comparable.length < MIN_COMPARABLE_WEEKS || comparable[0] !== partition - week) {
    return false;
  }

  const filled = new Set(history.map((point) => point.partition));
  const exceptions = comparable.filter((earlier) => filled.has(earlier)).length;
  const allowedExceptions = comparable.length === WEEKS_COMPARED ? 1 : 0;
  return exceptions <= allowedExceptions;
}
