import { allOf } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import type { Formula } from '../metric/formula.js';
import type { Relation } from '../relation.js';
import type { Term } from '../terms.js';

type Statistic = 'correlation' | 'slope';
type Pair = [y: string, x: string];

/**
 * Computes the statistic from sums, for an engine that has no aggregate for it. Each column's
 * minimum is subtracted first. That keeps the precision of large numbers, and gives a constant a
 * spread of exactly 0.
 */
function fromSums(
  { dialect }: MeasureContext,
  rows: Relation,
  statistic: Statistic,
  [y, x]: Pair,
): Formula<Term> {
  const doubles = { y: dialect.toDouble(y), x: dialect.toDouble(x) };
  const least = {
    least_y: dialect.windowExtreme('min', 'y'),
    least_x: dialect.windowExtreme('min', 'x'),
  };
  const shifted = rows
    .select({ columns: doubles })
    .select({ columns: { y: 'y', x: 'x', ...least } })
    .select({ columns: { dy: 'y - least_y', dx: 'x - least_x' } });
  const spread = statistic === 'slope' ? 'var_pop(dx)' : 'stddev_pop(dy) * stddev_pop(dx)';
  const ratio = `(avg(dy * dx) - avg(dy) * avg(dx)) / nullif(${spread}, 0)`;
  return shifted.value(statistic === 'slope' ? ratio : `greatest(-1, least(1, ${ratio}))`);
}

/**
 * A correlation or a slope over the table's own rows. It is NULL for a constant or a single row,
 * where DuckDB would give NaN.
 */
export function regressionOf(
  context: MeasureContext,
  statistic: Statistic,
  pair: Pair,
  condition: string | null,
): Formula<Term> {
  const { dialect } = context;
  if (dialect.regression) {
    return context.inSharedScan(
      dialect.nanToNull(dialect.regression[statistic](...pair, context.where(condition))),
    );
  }
  const rows = context.relation(allOf(condition, ...pair.map((number) => `${number} IS NOT NULL`)));
  return fromSums(context, rows, statistic, pair);
}

/** A correlation over reshaped rows, in which neither number is NULL. */
export function correlationIn(context: MeasureContext, rows: Relation, pair: Pair): Formula<Term> {
  const { dialect } = context;
  return dialect.regression
    ? rows.value(dialect.nanToNull(dialect.regression.correlation(...pair, null)))
    : fromSums(context, rows, 'correlation', pair);
}
