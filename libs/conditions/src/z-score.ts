import { Exact, formatNumber } from '#libs/results';
import { counted } from '#libs/text';
import type { HistoryPoint, Verdict, ZScore } from './condition.js';
import { grade } from './levels.js';
import type { Bound } from './rule.js';
import { bandFields, notEnoughHistory } from './verdict.js';

export const MIN_BASELINE_POINTS = 7;

/** Below this ratio of deviation to mean, rounding to doubles would distort the deviation. */
const DOUBLE_RESOLUTION = 1e-7;

function meanAndDeviation(values: readonly number[]): { mean: number; deviation: number } {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, deviation: Math.sqrt(squares / values.length) };
}

function baselineOf(history: readonly HistoryPoint[]): { mean: Exact; deviation: number } {
  const { mean, deviation } = meanAndDeviation(history.map((point) => point.approximate));
  if (deviation > Math.abs(mean) * DOUBLE_RESOLUTION) {
    return { mean: new Exact(mean), deviation };
  }

  // The values are nearly constant or huge, so they are shifted by the first one in exact
  // arithmetic before they become doubles.
  const origin = history[0]?.value ?? new Exact(0);
  const shifted = meanAndDeviation(
    history.map(({ value }) => (value.eq(origin) ? 0 : value.minus(origin).toNumber())),
  );
  return { mean: origin.plus(shifted.mean), deviation: shifted.deviation };
}

/**
 * Judges by the mean and population standard deviation of `history`, which must not hold the value
 * itself.
 */
export function judgeZScore(
  value: Exact,
  history: readonly HistoryPoint[],
  condition: ZScore,
): Verdict {
  if (history.length < MIN_BASELINE_POINTS) {
    return notEnoughHistory(
      value,
      `only ${history.length} of the ${MIN_BASELINE_POINTS} earlier values that a z-score needs`,
    );
  }

  const { mean, deviation } = baselineOf(history);
  const distance = value.minus(mean);
  // Dividing by a zero deviation gives an infinite score, so any change is out of bounds.
  const score = distance.isZero() ? 0 : distance.toNumber() / deviation;
  const { status, rule, thresholds } = grade(new Exact(score), condition);

  const toValue = (bound: Bound | null): Exact | null =>
    bound && mean.plus(new Exact(bound.value).times(deviation));
  const low = rule.kind === 'range' ? toValue(rule.min) : null;
  const high = rule.kind === 'range' ? toValue(rule.max) : null;
  const earlier = counted(history.length, 'earlier value');
  return {
    status,
    reason: null,
    score: Number.isFinite(score) ? score : null,
    ...bandFields(value, low, high),
    note:
      deviation === 0
        ? `all ${earlier} are equal`
        : `z = ${formatNumber(new Exact(score), thresholds)} over ${earlier}`,
  };
}
