import { allOf } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { type Formula, operation } from '../metric/formula.js';
import type { Layer, Term } from '../terms.js';
import { choice, column, type Entries } from './builders.js';
import { correlationIn, regressionOf } from './regression.js';

type Method = (
  context: MeasureContext,
  pair: [string, string],
  condition: string | null,
) => Formula<Term>;

const pearson: Method = (context, _, condition) => {
  const doubleOf = (argument: number): string => context.finiteDouble(context.value(argument));
  return regressionOf(context, 'correlation', [doubleOf(0), doubleOf(1)], condition);
};

/** How many rows share each pair's first value, and its second. */
const MARGINS = {
  tied0: { window: 'sum(n)', partitionBy: ['v0'] },
  tied1: { window: 'sum(n)', partitionBy: ['v1'] },
};

const spearman: Method = (context, [x, y], condition) => {
  // The first and last place of a tie add up to twice its mean rank.
  const places = (name: string, orderBy: string): Layer['columns'] => ({
    [`${name}0`]: { window: 'rank()', orderBy },
    [`${name}1`]: { window: 'count(*)', orderBy },
  });
  const ranks = context
    .relation(condition)
    .select({ columns: { ...places('x', x), ...places('y', y) } });
  return correlationIn(context, ranks, ['x0 + x1', 'y0 + y1']);
};

/**
 * Kendall's tau-b without comparing every pair of rows. Two ranks of y first differ at exactly one
 * bit, so for each bit it is enough to count, among the rows that agree above it, those with a
 * smaller x and the other value of the bit.
 */
const kendall: Method = (context, pair, condition) => {
  const { dialect } = context;
  const sameAbove = ['level', 'above'];
  const before = (name: string, weight: string): Layer['columns'] => ({
    [`${name}_through`]: { window: `sum(${weight})`, partitionBy: sameAbove, orderBy: 'v0' },
    [`${name}_tied`]: { window: `sum(${weight})`, partitionBy: [...sameAbove, 'v0'] },
  });
  const untied = { n: 'n', untied0: 'untied0', untied1: 'untied1' };
  const pairs = context
    .frequencies(pair, condition)
    .select({
      columns: {
        v0: 'v0',
        n: 'n',
        ...MARGINS,
        total: { window: 'sum(n)' },
        place: { window: 'dense_rank()', orderBy: 'v1' },
      },
    })
    .select({
      columns: {
        v0: 'v0',
        n: 'n',
        place: 'place',
        untied0: 'total - tied0',
        untied1: 'total - tied1',
        places: dialect.windowExtreme('max', 'place'),
      },
    })
    .select({
      join: `JOIN ${dialect.integers(40, 'level')} ON (${dialect.shiftRight('places', 'level')}) > 0`,
      columns: {
        v0: 'v0',
        ...untied,
        level: 'level',
        above: dialect.shiftRight('place', 'level + 1'),
        high: dialect.lowestBit(dialect.shiftRight('place', 'level')),
      },
    })
    .select({
      columns: {
        ...untied,
        level: 'level',
        high: 'high',
        ...before('highs', 'n * high'),
        ...before('lows', 'n * (1 - high)'),
      },
    });

  const balance =
    'sum(n * (high * (lows_through - lows_tied) - (1 - high) * (highs_through - highs_tied)))';
  const [pairs0, pairs1] = ['untied0', 'untied1'].map((name) =>
    dialect.toDouble(dialect.aggregate('sum', `n * ${name}`, 'level = 0')),
  );
  return operation(pairs.value(balance), '/', pairs.value(`sqrt(${pairs0} * ${pairs1}) / 2`));
};

const cramer: Method = (context, pair, condition) => {
  const categories = {
    kind0: { window: 'dense_rank()', orderBy: 'v0' },
    kind1: { window: 'dense_rank()', orderBy: 'v1' },
  };
  const cells = context
    .frequencies(pair, condition)
    .select({ columns: { n: 'n', ...MARGINS, ...categories } });
  const phiSquared = `greatest(0, sum(${context.dialect.toDouble('n')} * n / tied0 / tied1) - 1)`;
  const categoryCounts = Object.keys(categories).map((name) =>
    context.dialect.aggregate('max', name, null),
  );
  return cells.value(`sqrt(${phiSquared} / nullif(least(${categoryCounts.join(', ')}) - 1, 0))`);
};

const METHODS: Record<string, Method> = { pearson, spearman, kendall, cramer };

export const CORRELATION: Entries = {
  correlation: {
    parameters: [column('a'), column('b'), choice('method', Object.keys(METHODS))],
    doc: "By `pearson` (the default), `spearman`, `kendall` (tau-b), or `cramer` (Cramér's V, for categories).",
    obeys: ['missing', 'validity'],
    plan: (context) => {
      const a = context.value(0);
      const b = context.value(1);
      const name = context.args[2] ?? 'pearson';
      const pair: [string, string] =
        name === 'cramer' ? [a.key, b.key] : [context.number(a), context.number(b)];
      const formula = (METHODS[name] ?? pearson)(context, pair, allOf(a.isValid, b.isValid));
      return name === 'cramer' ? formula : context.unlessNotFinite(formula, a, b);
    },
  },
};
