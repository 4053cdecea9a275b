import { Exact } from '#libs/results';
import { canBeInfinite } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import type { Measure } from '../measure.js';
import { constant, type Formula, operation } from '../metric/formula.js';
import type { Relation } from '../relation.js';
import type { Term } from '../terms.js';
import type { Value } from '../values/value.js';
import { column, type Entries, numberParameter, statistic, withShares } from './builders.js';
import { orMoment } from './moments.js';

/** A number for each row: the value itself, or something about it. */
type Quantity = (context: MeasureContext, value: Value) => string;

const asNumber: Quantity = (context, value) => context.number(value);

/** Single-precision sums lose digits within a few thousand rows. */
const asSummable: Quantity = (context, value) =>
  value.column.family === 'float'
    ? context.dialect.toDouble(value.sql)
    : context.dialect.summable(asNumber(context, value), value.column);

/** Makes a statistic NaN if a value is NaN or infinite, where SQL would pass over that value. */
function finiteOnly(measure: Measure): Measure {
  return {
    ...measure,
    plan: (context) => context.unlessNotFinite(measure.plan(context), context.value()),
  };
}

const allFiniteOnly = (entries: Entries): Entries =>
  Object.fromEntries(Object.entries(entries).map(([name, measure]) => [name, finiteOnly(measure)]));

/**
 * The condition for the rows to aggregate. A quantity other than the value itself may be a number
 * even for NULL, so there the condition must leave NULL out too.
 */
function rowsFor(context: MeasureContext, quantity: Quantity): string | null {
  return quantity === asNumber || quantity === asSummable
    ? context.isUsable(context.value())
    : context.value().isValid;
}

function aggregated(fn: string, quantity: Quantity): Measure['plan'] {
  return (context) =>
    context.aggregate(fn, quantity(context, context.value()), rowsFor(context, quantity));
}

function extreme(fn: 'min' | 'max', doc: string, quantity: Quantity): Measure {
  return {
    ...statistic(doc, aggregated(fn, quantity)),
    evidence: (context) => ({
      where: context.where(context.value().isValid),
      orderBy: `${quantity(context, context.value())} ${fn === 'min' ? 'ASC' : 'DESC'}`,
    }),
  };
}

/**
 * Divides the sum by the count here, since engines round their own avg and some compute it in
 * doubles.
 */
function mean(quantity: Quantity): Measure['plan'] {
  const count: Measure['plan'] = (context) =>
    context.aggregate('count', context.value().sql, context.isUsable(context.value()));
  return (context) => operation(aggregated('sum', quantity)(context), '/', count(context));
}

/**
 * Each different number v0, with how many rows are at or below it, and how many there are in all.
 */
function distribution(context: MeasureContext, quantity: Quantity): Relation {
  const value = context.value();
  return context.frequencies([quantity(context, value)], value.isValid).select({
    columns: {
      v0: 'v0',
      reached: { window: 'sum(n)', orderBy: 'v0' },
      total: { window: 'sum(n)' },
    },
  });
}

const fractionOf = ({ dialect }: MeasureContext, percent = '50'): string =>
  dialect.number(new Exact(percent).div(100).toFixed());

const totalOf = ({ dialect }: MeasureContext): string => dialect.cast('total', 'bigint');

/** Interpolates here rather than with the engine's percentile_cont, which works in doubles. */
function interpolated(
  context: MeasureContext,
  quantity: Quantity,
  percent?: string,
): Formula<Term> {
  const rows = distribution(context, quantity);
  const position = `(${totalOf(context)} - 1) * ${fractionOf(context, percent)}`;
  const at = (index: string): Formula<Term> =>
    rows.value(context.dialect.aggregate('min', 'v0', `reached > ${index}`));
  const below = at(`floor(${position})`);
  const above = at(`ceil(${position})`);
  const weight = rows.value(`max(${position} - floor(${position}))`);
  const gap = operation(above, '-', below);
  return operation(below, '+', operation(gap, '*', weight));
}

function summaries(suffix: string, what: string, quantity: Quantity): Entries {
  return {
    [`min_${suffix}`]: extreme('min', `The least ${what}.`, quantity),
    [`max_${suffix}`]: extreme('max', `The greatest ${what}.`, quantity),
    [`avg_${suffix}`]: statistic(`The mean ${what}.`, mean(quantity)),
    [`median_${suffix}`]: statistic(`The median ${what}.`, (context) =>
      interpolated(context, quantity),
    ),
  };
}

function dispersion(doc: string, fn: string): Measure {
  return statistic(doc, (context) => {
    const value = context.value();
    if (value.column.family !== 'float') {
      return aggregated(fn, asNumber)(context);
    }
    // Rounding would leave a constant with a spread just above 0.
    const [least, greatest] = ['min', 'max'].map((extreme) =>
      context.aggregateSql(extreme, value.sql, context.isUsable(value)),
    );
    const varies = context.inSharedScan(context.dialect.cast(`${least} <> ${greatest}`, 'integer'));
    return operation(
      context.aggregate(fn, context.finiteDouble(value), context.isUsable(value)),
      '*',
      varies,
    );
  });
}

/** The value in a type that can also hold it times the number of rows. */
function asWideNumber(context: MeasureContext, value: Value): string {
  if (value.column.family === 'integer') {
    return context.dialect.cast(value.sql, 'decimal(38, 0)');
  }
  const scale = Number(/,\s*(\d+)\)/.exec(value.column.type)?.[1] ?? 0);
  return scale > 15 ? context.dialect.toDouble(value.sql) : asSummable(context, value);
}

const withPercent = [
  column(),
  numberParameter('p', /^\d{1,3}(\.\d{1,9})?$/, 100, 'a number from 0 to 100'),
];

const PERCENTILES: Entries = {
  median: statistic('The middle value, or the mean of the middle two.', (context) =>
    interpolated(context, asNumber),
  ),
  percentile: {
    ...statistic('The value at `p` from 0 to 100, interpolated linearly.', (context) =>
      interpolated(context, asNumber, context.args[1]),
    ),
    parameters: withPercent,
  },
  percentile_disc: {
    ...statistic('The least value that `p` percent of the rows are at or below.', (context) => {
      const isReached = `reached >= ${totalOf(context)} * ${fractionOf(context, context.args[1])}`;
      return distribution(context, asNumber).value(
        context.dialect.aggregate('min', 'v0', isReached),
      );
    }),
    parameters: withPercent,
  },
};

/** NaN and infinity are the greatest values themselves, but minus infinity would go unseen. */
function greatest(context: MeasureContext): Formula<Term> {
  const value = context.value();
  const found = context.inSharedScan(context.greatest(value, context.number(value)));
  if (!canBeInfinite(value.column)) {
    return found;
  }
  // Zero times an infinity is NaN.
  return operation(
    found,
    '+',
    operation(context.aggregate('min', value.sql, context.isUsable(value)), '*', constant(0)),
  );
}

function countAboveMean(context: MeasureContext): Formula<Term> {
  const value = context.value();
  const sums = {
    total: { window: 'sum(n)' },
    added: { window: 'sum(v0 * n)' },
    lowest: context.dialect.windowExtreme('min', 'v0'),
  };
  const rows = context
    .frequencies([asWideNumber(context, value)], value.isValid)
    .select({ columns: { v0: 'v0', n: 'n', ...sums } });
  // Multiplying keeps it exact. Rounding in a sum of doubles must not lift a constant above
  // its own mean.
  return rows.count(
    context.dialect.aggregate('sum', 'n', `v0 * ${totalOf(context)} > added AND v0 > lowest`),
  );
}

const inUnitOfColumn = (entries: Entries): Entries =>
  Object.fromEntries(
    Object.entries(entries).map(([name, measure]) => [name, { ...measure, hasUnitOfColumn: true }]),
  );

export const STATISTICS: Entries = {
  min: orMoment('min', finiteOnly(extreme('min', 'The least number, date or time.', asNumber))),
  max: orMoment('max', {
    ...extreme('max', 'The greatest number, date or time.', asNumber),
    plan: greatest,
  }),
  ...inUnitOfColumn({
    sum: statistic('The total.', aggregated('sum', asSummable)),
    avg: statistic('The mean.', mean(asSummable)),
    ...allFiniteOnly(PERCENTILES),
  }),
  stddev: finiteOnly(dispersion('The sample standard deviation.', 'stddev_samp')),
  stddev_pop: finiteOnly(dispersion('The population standard deviation.', 'stddev_pop')),
  variance: finiteOnly(dispersion('The sample variance.', 'var_samp')),
  variance_pop: finiteOnly(dispersion('The population variance.', 'var_pop')),
  ...withShares(
    'above_mean',
    finiteOnly(statistic('Values strictly above the mean.', countAboveMean)),
  ),
  ...summaries('length', 'length', (_, value) => value.length),
  ...allFiniteOnly(
    summaries(
      'integer_digits',
      'number of digits before the point',
      (context, value) => context.digits(value).integerDigits,
    ),
  ),
  ...allFiniteOnly(
    summaries(
      'fraction_digits',
      'number of digits after the point, less trailing zeros',
      (context, value) => context.digits(value).fractionDigits,
    ),
  ),
};
