import { Exact, formatNumber } from '#libs/results';
import { counted } from '#libs/text';
import type { Calendar } from '#libs/time';
import { type Change, historyDepth, type Point, type Verdict } from './condition.js';
import { grade } from './levels.js';
import { type Bound, describeRule } from './rule.js';
import { lackingHistory, withinBand } from './verdict.js';

function baseOf(
  current: Point,
  history: readonly Point[],
  condition: Change,
  calendar: Calendar,
): { value: Exact; words: string } | null {
  const { against } = condition;
  if (against === 'previous' || against === 'same_weekday') {
    const weekAgo = current.partition - historyDepth(condition, calendar);
    const point =
      against === 'previous'
        ? history.at(-1)
        : history.find(({ partition }) => partition === weekAgo);
    return point ? { value: point.value, words: calendar.ds(point.partition) } : null;
  }
  if (history.length === 0) {
    return null;
  }
  const values = history.map((point) => point.value);
  const value =
    against === 'average'
      ? Exact.sum(...values).div(values.length)
      : Exact[against === 'minimum' ? 'min' : 'max'](...values);
  return { value, words: `the ${against} of ${counted(values.length, 'earlier value')}` };
}

/**
 * In percent of the base's size, so that a rise is positive for a negative base too. From 0, any
 * change is infinite.
 */
export function differenceFrom(base: Exact, value: Exact, inPercent: boolean): Exact {
  const difference = value.minus(base);
  return inPercent && !difference.isZero()
    ? difference.times(100).div(base.abs()).toSignificantDigits(60)
    : difference;
}

export function judgeChange(
  current: Point,
  history: readonly Point[],
  condition: Change,
  calendar: Calendar,
): Verdict {
  const base = baseOf(current, history, condition, calendar);
  if (!base) {
    return lackingHistory(current.value, 'there is no earlier value to compare with');
  }

  const change = differenceFrom(base.value, current.value, condition.inPercent);
  const { status, rule, landmarks } = grade(change, condition);
  const toValue = (bound: Bound | null): Exact | null =>
    bound &&
    base.value.plus(
      condition.inPercent ? base.value.abs().times(bound.value).div(100) : bound.value,
    );
  const [low, high] =
    rule.kind === 'range' && !rule.negated ? [toValue(rule.min), toValue(rule.max)] : [null, null];
  const size = change.isFinite()
    ? `${change.gt(0) ? '+' : ''}${formatNumber(change, landmarks, 2)}${condition.inPercent ? '%' : ''}`
    : 'a change';
  return {
    status,
    reason: null,
    score: change.isFinite() ? change.toNumber() : null,
    ...withinBand(current.value, low, high),
    ...(rule.negated && { expected: null, expectation: `a change of ${describeRule(rule)}` }),
    note: `${size} from ${formatNumber(base.value)}, ${condition.against === 'previous' || condition.against === 'same_weekday' ? 'on ' : ''}${base.words}`,
  };
}
