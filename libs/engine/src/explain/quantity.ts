import {
  type Aggregate,
  leavesOf,
  type MeasureCall,
  MeasureContext,
  type MeasuredTable,
  measureNamed,
  type Metric,
} from '#libs/measures';
import type { TableQuery } from '#libs/model';
import { allOf, isTemporal } from '#libs/sql';
import { COUNT_ALL_ROWS } from '../table/plan.js';

/** A metric as a number that each row contributes, so that segments add up to the whole. */
export interface Quantity {
  /**
   * `count` adds 1 for some rows. `beyond` counts the rows past the bound that a minimum or maximum
   * broke.
   */
  kind: 'count' | 'sum' | 'beyond';
  /** Whether the metric divides the total by the rows. */
  isMean: boolean;
  /** The factor from that total or mean to the metric: 100 for a percentage. */
  scale: number;
  call: MeasureCall;
  /** The number of rows that are measured. */
  rows: Aggregate;
  /** The sum of what those rows contribute. */
  total: Aggregate;
  /** The sum of the squares of what they contribute, for the variance. */
  squares: Aggregate;
}

/** The end of the expected range that a value went past. */
export interface BrokenBound {
  direction: 1 | -1;
  bound: number;
}

/** A metric as one sum or count, which may be divided by the rows and scaled. */
type Form = Pick<Quantity, 'call' | 'scale' | 'isMean'>;

/** A mean is a sum over the rows, and a percentage or a fraction is a count over them. */
function formOfCall({ name, args }: MeasureCall): Form {
  const totalName = name === 'avg' ? 'sum' : name.replace(/_(percent|fraction)$/, '_count');
  return {
    call: { name: totalName, args },
    scale: name.endsWith('_percent') ? 100 : 1,
    isMean: totalName !== name,
  };
}

/**
 * Reduces a metric to a `Form`, allowing for a positive factor and a division by `row_count`. Null
 * for any other arithmetic, which does not add up by segment.
 */
function formOf(metric: Metric): Form | null {
  if (metric.kind === 'number') {
    return null;
  }
  if (metric.kind === 'leaf') {
    return formOfCall(metric.leaf);
  }

  const { operator, left, right } = metric;
  const isFactorFirst = operator === '*' && left.kind === 'number';
  const operand = isFactorFirst ? left : right;
  const form = operator === '*' || operator === '/' ? formOf(isFactorFirst ? right : left) : null;
  if (!form) {
    return null;
  }
  if (operand.kind === 'number' && Number(operand.value) > 0) {
    const exponent = operator === '*' ? 1 : -1;
    return { ...form, scale: form.scale * Number(operand.value) ** exponent };
  }
  const isPerRow = operator === '/' && operand.kind === 'leaf' && operand.leaf.name === 'row_count';
  return isPerRow && !form.isMean ? { ...form, isMean: true } : null;
}

const aggregate = (sql: string): Aggregate => ({ ...COUNT_ALL_ROWS, sql });

/**
 * Expresses a query's metric as a `Quantity`. Null for a metric that is not a total or mean of
 * single rows, such as a percentile or a count of distinct values.
 */
export function quantityOf(
  { metric }: TableQuery,
  subject: MeasuredTable,
  broken: BrokenBound,
): Quantity | null {
  const form = formOf(metric);
  if (!form) {
    return null;
  }
  const { name, args } = form.call;
  const context = new MeasureContext(subject, args);
  const tested = aggregate(context.aggregateSql('count', '*'));

  if (name === 'sum') {
    const value = context.value();
    const number = subject.dialect.toDouble(context.number(value));
    const over = (fn: string, sql: string): Aggregate =>
      aggregate(context.aggregateSql(fn, sql, context.isUsable(value)));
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

  const brokenExtreme = broken.direction > 0 ? 'max' : 'min';
  if (name === brokenExtreme && metric.kind === 'leaf') {
    const value = context.value();
    if (subject.expectsMoment && !isTemporal(value.column)) {
      return null;
    }
    const number = isTemporal(value.column) ? value.seconds() : context.number(value);
    const isBeyond = `${number} ${broken.direction > 0 ? '>' : '<'} ${broken.bound}`;
    const total = aggregate(
      context.aggregateSql('count', '*', allOf(context.isUsable(value), isBeyond)),
    );
    return { ...form, kind: 'beyond', rows: tested, total, squares: total };
  }

  // What is left must be a count of single rows, taken directly from the table.
  const measure = name.endsWith('_count') ? measureNamed(name) : null;
  const plan = measure?.evidence && measure.plan(context);
  if (plan?.kind !== 'leaf' || plan.leaf.kind !== 'aggregate' || plan.leaf.shape !== null) {
    return null;
  }
  // In a bare count the filters are the test, so every row is tested.
  const rows = name === 'row_count' && !form.isMean ? COUNT_ALL_ROWS : tested;
  return { ...form, kind: 'count', rows, total: plan.leaf, squares: plan.leaf };
}
