import { Exact } from '#libs/results';
import { canBeInfinite } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { constant, type Formula, operation } from '../formula.js';
import type { Measure, Term } from '../measure.js';
import type { Relation } from '../relation.js';
import type { Value } from '../value.js';
import { orMoment } from './moments.js';
import { column, counted, type Entries, numberParameter, statistic } from './parts.js';

/** A number for each row: the value itself, or something about it. */
type Quantity = (context: MeasureContext, value: Value) => string;

const itself: Quantity = (context, value) => context.number(value);

/** Single-precision sums lose digits within a few thousand rows. */
const widened: Quantity = (context, value) =>
  value.column.family === 'float'
    ? context.dialect.toDouble(value.sql)
    : context.dialect.summable(itself(context, value), value.column);

/** For a statistic that would otherwise step over NaN. */
function finiteOnly(measure: Measure): Measure {
  return {
    ...measure,
    plan: (context) => context.unlessNotFinite(measure.plan(context), context.value()),
  };
}

const allFiniteOnly = (entries: Entries): Entries =>
  Object.fromEntries(Object.entries(entries).map(([name, measure]) => [name, finiteOnly(measure)]));

/**
 * A quantity other than the value itself may be a number even for NULL, so those rows are left out
 * by name.
 */
function rowsFor(context: MeasureContext, quantity: Quantity): string | null {
  return quantity === itself || quantity === widened
    ? context.usable(context.value())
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

/** Engines round their own avg, and some compute it in doubles. */
function mean(quantity: Quantity): Measure['plan'] {
  const count: Measure['plan'] = (context) =>
    context.aggregate('count', context.value().sql, context.usable(context.value()));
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
  return operation(
    below,
    '+',
    operation(
      operation(above, '-', below),
      '*',
      rows.value(`max(${position} - floor(${position}))`),
    ),
  );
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

function spread(doc: string, fn: string): Measure {
  return statistic(doc, (context) => {
    const value = context.value();
    if (value.column.family !== 'float') {
      return aggregated(fn, itself)(context);
    }
    // Rounding would leave a constant with a spread just above 0.
    const [least, greatest] = ['min', 'max'].map((extreme) =>
      context.over(extreme, value.sql, context.usable(value)),
    );
    const varies = context.shared(context.dialect.cast(`${least} <> ${greatest}`, 'integer'));
    return operation(
      context.aggregate(fn, context.finiteDouble(value), context.usable(value)),
      '*',
      varies,
    );
  });
}

/** A type in which a value times a count of rows still fits. */
function roomy(context: MeasureContext, value: Value): string {
  if (value.column.family === 'integer') {
    return context.dialect.cast(value.sql, 'decimal(38, 0)');
  }
  const scale = Number(/,\s*(\d+)\)/.exec(value.column.type)?.[1] ?? 0);
  return scale > 15 ? context.dialect.toDouble(value.sql) : widened(context, value);
}

const withPercent = [
  column(),
  numberParameter('p', /^\d{1,3}(\.\d{1,9})?$/, 100, 'a number from 0 to 100'),
];

const PERCENTILES: Entries = {
  median: statistic('The middle value, or the mean of the middle two.', (context) =>
    interpolated(context, itself),
  ),
  percentile: {
    ...statistic('The value at `p` from 0 to 100, interpolated linearly.', (context) =>
      interpolated(context, itself, context.args[1]),
    ),
    parameters: withPercent,
  },
  percentile_disc: {
    ...statistic('The least value that `p` percent of the rows are at or below.', (context) => {
      const isReached = `reached >= ${totalOf(context)} * ${fractionOf(context, context.args[1])}`;
      return distribution(context, itself).value(context.dialect.aggregate('min', 'v0', isReached));
    }),
    parameters: withPercent,
  },
};

/** NaN and infinity are the greatest values themselves, but minus infinity would go unseen. */
function greatest(context: MeasureContext): Formula<Term> {
  const value = context.value();
  const found = context.shared(context.greatest(value, context.number(value)));
  if (!canBeInfinite(value.column)) {
    return found;
  }
  // Zero times an infinity is NaN.
  return operation(
    found,
    '+',
    operation(context.aggregate('min', value.sql, context.usable(value)), '*', constant(0)),
  );
}

const inUnitOfColumn = (entries: Entries): Entries =>
  Object.fromEntries(
    Object.entries(entries).map(([name, measure]) => [name, { ...measure, hasUnitOfColumn: true }]),
  );

export const STATISTICS: Entries = {
  min: orMoment('min', finiteOnly(extreme('min', 'The least number, date or time.', itself))),
  max: orMoment('max', {
    ...extreme('max', 'The greatest number, date or time.', itself),
    plan: greatest,
  }),
  ...inUnitOfColumn({
    sum: statistic('The total.', aggregated('sum', widened)),
    avg: statistic('The mean.', mean(widened)),
    ...allFiniteOnly(PERCENTILES),
  }),
  stddev: finiteOnly(spread('The sample standard deviation.', 'stddev_samp')),
  stddev_pop: finiteOnly(spread('The population standard deviation.', 'stddev_pop')),
  variance: finiteOnly(spread('The sample variance.', 'var_samp')),
  variance_pop: finiteOnly(spread('The population variance.', 'var_pop')),
  ...counted(
    'above_mean',
    finiteOnly(
      statistic('Values strictly above the mean.', (context) => {
        const value = context.value();
        const sums = {
          total: { window: 'sum(n)' },
          added: { window: 'sum(v0 * n)' },
          lowest: context.dialect.windowExtreme('min', 'v0'),
        };
        const rows = context
          .frequencies([roomy(context, value)], value.isValid)
          .select({ columns: { v0: 'v0', n: 'n', ...sums } });
        // Multiplying keeps it exact. Rounding in a sum of doubles must not lift a constant above
        // its own mean.
        return rows.count(
          context.dialect.aggregate('sum', 'n', `v0 * ${totalOf(context)} > added AND v0 > lowest`),
        );
      }),
    ),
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
