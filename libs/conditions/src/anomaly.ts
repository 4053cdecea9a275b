import { Detector, fewestPoints } from '#libs/anomaly';
import { Exact, formatNumber } from '#libs/results';
import type { Calendar } from '#libs/time';
import type { Anomaly, Point, Verdict } from './condition.js';
import { BARE, lackingHistory, withinBand } from './verdict.js';

/**
 * Gives the judge of one series, which is quicker for being asked about its partitions in order.
 */
export function anomalyJudge(
  condition: Anomaly,
  calendar: Calendar,
): (current: Point, history: readonly Point[]) => Verdict {
  const detector = new Detector(calendar, condition);
  const excluded = condition.exclude.map(({ from, to }) => calendar.between(from, to));
  const isExcluded = ({ partition }: Point): boolean =>
    excluded.some(({ first, last }) => partition >= first && partition <= last);

  return (current, history) => {
    const { value } = current;
    if (isExcluded(current)) {
      return {
        ...BARE,
        status: 'skipped',
        shown: formatNumber(value),
        note: 'this date is excluded',
      };
    }
    const usable = excluded.length > 0 ? history.filter((point) => !isExcluded(point)) : history;
    const detection = detector.detect(current, usable);
    if (!detection) {
      return lackingHistory(
        value,
        `only ${usable.length} of the ${fewestPoints(calendar.grain)} earlier values that it needs`,
      );
    }

    const { isAnomalous, score, min, max, basis } = detection;
    return {
      status: isAnomalous ? condition.level : 'pass',
      reason: null,
      score: Number.isFinite(score) ? score : null,
      ...withinBand(
        value,
        min === null ? null : new Exact(min),
        max === null ? null : new Exact(max),
      ),
      note: basis,
    };
  };
}

const WEEKS_COMPARED = 4;

/**
 * Whether this time of the week has had no value lately, as on a shop's Sundays. Only weeks that
 * had values around that time count, and the last must be one of them, so that a table that has
 * died never comes to look normal.
 */
export function isUsuallyEmpty(
  partition: number,
  history: readonly Point[],
  calendar: Calendar,
): boolean {
  const week = calendar.count({ amount: 1, unit: 'week' });
  if (week < 2) {
    return false;
  }
  const filled = new Set(history.map((point) => point.partition));
  const isAmidValues = (then: number): boolean =>
    [-1, 1].every((side) =>
      history.some(
        (point) =>
          Math.sign(point.partition - then) === side && Math.abs(point.partition - then) < week,
      ),
    );
  const earlier = Array.from(
    { length: WEEKS_COMPARED },
    (_, index) => partition - (index + 1) * week,
  ).filter(isAmidValues);
  const exceptions = earlier.filter((then) => filled.has(then)).length;
  return (
    earlier.length >= 2 &&
    earlier[0] === partition - week &&
    exceptions <= Math.floor(earlier.length / WEEKS_COMPARED)
  );
}
