import {
  type Aggregate,
  leavesOf,
  type MeasureCall,
  MeasureContext,
  measureNamed,
  type Metric,
  type Subject,
} from '#libs/measures';
import type { TableQuery } from '#libs/model';
import { allOf, isTemporal } from '#libs/sql';
import { ALL_ROWS } from '../table/plan.js';

/** A metric as a number that each row contributes, so that segments add up to the whole. */
export interface Quantity {
  /**
   * `count` adds 1 for some rows. `beyond` counts the rows past the bound that a minimum or maximum
   * broke.
   */
  kind: 'count' | 'sum' | 'beyond';
  /** Whether the metric divides the total by the rows. */
  isMean: boolean;
  /** The metric over that total or mean: 100 for a percentage. */
  scale: number;
  call: MeasureCall;
  rows: Aggregate;
  total: Aggregate;
  squares: Aggregate;
}

/** The end of the expected range that a value went past. */
export interface Broken {
  direction: 1 | -1;
  bound: number;
}

type Form = Pick<Quantity, 'call' | 'scale' | 'isMean'>;

/**
 * Sees through a positive factor and a division by `row_count`. Other arithmetic does not add up by
 * segment.
 */
function formOf(metric: Metric): Form | null {
  if (metric.kind === 'number') {
    return null;
  }
  if (metric.kind === 'leaf') {
    const { name, args } = metric.leaf;
    const summed = name === 'avg' ? 'sum' : name.replace(/_(percent|fraction)$/, '_count');
    return {
      call: { name: summed, args },
      scale: name.endsWith('_percent') ? 100 : 1,
      isMean: summed !== name,
    };
  }
  const { operator } = metric;
  const isSwapped = operator === '*' && metric.left.kind === 'number';
  const [inner, other] = isSwapped ? [metric.right, metric.left] : [metric.left, metric.right];
  const form = operator === '*' || operator === '/' ? formOf(inner) : null;
  if (!form) {
    return null;
  }
  if (other.kind === 'number' && Number(other.value) > 0) {
    return { ...form, scale: form.scale * Number(other.value) ** (operator === '*' ? 1 : -1) };
  }
  const isPerRow = operator === '/' && other.kind === 'leaf' && other.leaf.name === 'row_count';
  return isPerRow && !form.isMean ? { ...form, isMean: true } : null;
}

const aggregate = (sql: string): Aggregate => ({ ...ALL_ROWS, sql });

/**
 * Null for a metric that is no total or mean of single rows, such as a percentile or a count of
 * distinct values.
 */
export function quantityOf(
  { metric }: TableQuery,
  subject: Subject,
  broken: Broken,
): Quantity | null {
  const form = formOf(metric);
  if (!form) {
    return null;
  }
  const { name, args } = form.call;
  const context = new MeasureContext(subject, args);
  const tested = aggregate(context.over('count', '*'));

  if (name === 'sum') {
    const value = context.value();
    const number = subject.dialect.toDouble(context.number(value));
    const over = (fn: string, sql: string): Aggregate =>
      aggregate(context.over(fn, sql, context.usable(value)));
    const rows = leavesOf(metric).some((call) => call.name === 'avg')
      ? over('count', value.sql)
      : tested;
    return {
      ...form,
      kind: 'sum',
      rows,
      total: over('sum', number),
      squares: over('sum', `${number} * ${number}`),
    };
  }
  if (name === (broken.direction > 0 ? 'max' : 'min') && metric.kind === 'leaf') {
    const value = context.value();
    if (subject.expectsMoment && !isTemporal(value.column)) {
      return null;
    }
    const number = isTemporal(value.column) ? value.seconds() : context.number(value);
    const isBeyond = `${number} ${broken.direction > 0 ? '>' : '<'} ${broken.bound}`;
    const total = aggregate(context.over('count', '*', allOf(context.usable(value), isBeyond)));
    return { ...form, kind: 'beyond', rows: tested, total, squares: total };
  }

  const measure = name.endsWith('_count') ? measureNamed(name) : null;
  const plan = measure?.evidence && measure.plan(context);
  if (plan?.kind !== 'leaf' || plan.leaf.kind !== 'aggregate' || plan.leaf.shape !== null) {
    return null;
  }
  // In a bare count the filters are the test, which every row takes.
  const rows = name === 'row_count' && !form.isMean ? ALL_ROWS : tested;
  return { ...form, kind: 'count', rows, total: plan.leaf, squares: plan.leaf };
}
