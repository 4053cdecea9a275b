import { parseExact } from '#libs/results';
import type { MeasureContext } from '../context.js';
import type { Measure, Parameter } from '../measure.js';
import { constant, type Formula, operation } from '../metric/formula.js';
import type { Term } from '../terms.js';

export type Entries = Record<string, Measure>;

export const column = (name = 'column'): Parameter => ({ name, kind: 'column' });
export const COLUMNS: Parameter = { name: 'column…', kind: 'columns' };

export function choice(name: string, choices: readonly string[]): Parameter {
  const accepts = {
    test: (value: string) => choices.includes(value),
    words: `one of ${choices.join(', ')}`,
  };
  return { name, kind: 'value', accepts, default: choices[0] };
}

export function numberParameter(
  name: string,
  pattern: RegExp,
  most: number,
  words: string,
): Parameter {
  return {
    name,
    kind: 'value',
    accepts: {
      test: (value) => pattern.test(value) && parseExact(value)?.lte(most) === true,
      words,
    },
  };
}

/** The suffixes of the forms that `withShares` adds to a count. */
export const SHARE_FORMS = ['_percent', '_fraction'];

/** A count, with its share of the tested rows from 0 to 100 and from 0 to 1. */
export function withShares(stem: string, count: Measure): Entries {
  const share = (context: MeasureContext): Formula<Term> =>
    operation(count.plan(context), '/', context.rows());
  return {
    [`${stem}_count`]: count,
    [`${stem}_percent`]: {
      ...count,
      unit: 'percent',
      plan: (context) => operation(share(context), '*', constant(100)),
    },
    [`${stem}_fraction`]: { ...count, plan: share },
  };
}

/** A count of the rows that meet a condition, which are also its failed rows. */
export function rowCountWithShares(
  stem: string,
  entry: Omit<Measure, 'plan'>,
  condition: (context: MeasureContext) => string,
): Entries {
  return withShares(stem, {
    plan: (context) => context.rows(condition(context)),
    evidence: (context) => ({ where: context.where(condition(context)) }),
    ...entry,
  });
}

/** A measure of one column's values that are neither missing nor invalid. */
export const statistic = (doc: string, plan: Measure['plan']): Measure => ({
  parameters: [column()],
  doc,
  obeys: ['missing', 'validity'],
  plan,
});
