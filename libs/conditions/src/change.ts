import { Exact, formatNumber } from '#libs/results';
import { counted } from '#libs/text';
import type { Calendar } from '#libs/time';
import { type Change, historyDepth, type HistoryPoint, type Verdict } from './condition.js';
import { grade } from './levels.js';
import { type Bound, describeRule } from './rule.js';
import { bandFields, notEnoughHistory } from './verdict.js';

/** The value that a change is measured from. */
interface Baseline {
  value: Exact;
  /** Where it comes from, such as "on 2025-03-01". */
  description: string;
}

const PERCENT_DIGITS = 60;

function aggregate(values: Exact[], kind: 'average' | 'minimum' | 'maximum'): Exact {
  switch (kind) {
    case 'average':
      return Exact.sum(...values).div(values.length);
    case 'minimum':
      return Exact.min(...values);
    case 'maximum':
      return Exact.max(...values);
  }
}

function baselineOf(
  current: HistoryPoint,
  history: readonly HistoryPoint[],
  condition: Change,
  calendar: Calendar,
): Baseline | null {
  const { against } = condition;
  if (against === 'previous' || against === 'same_weekday') {
    const weekAgo = current.partition - historyDepth(condition, calendar);
    const point =
      against === 'previous'
        ? history.at(-1)
        : history.find(({ partition }) => partition === weekAgo);
    return point ? { value: point.value, description: `on ${calendar.ds(point.partition)}` } : null;
  }

  if (history.length === 0) {
    return null;
  }
  const values = history.map((point) => point.value);
  return {
    value: aggregate(values, against),
    description: `the ${against} of ${counted(values.length, 'earlier value')}`,
  };
}

/**
 * Returns `value` minus `base`. A percentage is taken of the base's absolute value, so that a rise
 * is positive for a negative base too. Any change from 0 is an infinite percentage.
 */
export function differenceFrom(base: Exact, value: Exact, inPercent: boolean): Exact {
  const difference = value.minus(base);
  return inPercent && !difference.isZero()
    ? difference.times(100).div(base.abs()).toSignificantDigits(PERCENT_DIGITS)
    : difference;
}

/** The value at which the change from `base` reaches `bound`. */
function valueAtBound(base: Exact, bound: Bound | null, inPercent: boolean): Exact | null {
  if (!bound) {
    return null;
  }
  return base.plus(inPercent ? base.abs().times(bound.value).div(100) : bound.value);
}

function describeChange(change: Exact, thresholds: Exact[], inPercent: boolean): string {
  if (!change.isFinite()) {
    return 'a change';
  }
  const sign = change.gt(0) ? '+' : '';
  return `${sign}${formatNumber(change, thresholds, 2)}${inPercent ? '%' : ''}`;
}

/**
 * Judges a value by its difference from an earlier value, or from an aggregate of earlier values.
 */
export function judgeChange(
  current: HistoryPoint,
  history: readonly HistoryPoint[],
  condition: Change,
  calendar: Calendar,
): Verdict {
  const baseline = baselineOf(current, history, condition, calendar);
  if (!baseline) {
    return notEnoughHistory(current.value, 'there is no earlier value to compare with');
  }

  const { inPercent } = condition;
  const change = differenceFrom(baseline.value, current.value, inPercent);
  const { status, rule, thresholds } = grade(change, condition);

  const isBand = rule.kind === 'range' && !rule.negated;
  const low = isBand ? valueAtBound(baseline.value, rule.min, inPercent) : null;
  const high = isBand ? valueAtBound(baseline.value, rule.max, inPercent) : null;
  const size = describeChange(change, thresholds, inPercent);
  return {
    status,
    reason: null,
    score: change.isFinite() ? change.toNumber() : null,
    ...bandFields(current.value, low, high),
    ...(rule.negated && { expected: null, expectation: `a change of ${describeRule(rule)}` }),
    note: `${size} from ${formatNumber(baseline.value)}, ${baseline.description}`,
  };
}
