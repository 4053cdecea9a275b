import type { Measure } from '../measure.js';
import { leaf } from '../metric/formula.js';
import { AGE } from './age.js';
import type { Entries } from './builders.js';
import { CORRELATION } from './correlation.js';
import { DISTINCT_INVALID, INVALID_OR_ORPHAN } from './invalid.js';
import { MOST_FREQUENT_MEASURES } from './most-frequent.js';
import { REFERENCE_MEASURES } from './references.js';
import { ROW_MEASURES } from './rows.js';
import { STATISTICS } from './statistics.js';
import { TIME_MEASURES } from './time.js';
import { UNIQUENESS_MEASURES } from './uniqueness.js';

export { MAX_TIES } from './most-frequent.js';
export { SHARE_FORMS } from './builders.js';

const CUSTOM: Entries = {
  sql: {
    parameters: [{ name: '"expression"', kind: 'value' }],
    doc: 'Your own aggregate, such as `sql("sum(price * quantity)")`.',
    obeys: [],
    plan: (context) => {
      const expression = `(${context.subject.sql(context.args[0] ?? '')})`;
      // There is no attaching FILTER to SQL that we did not write, so with filters it needs a WHERE
      // of its own.
      const aggregate = { ...context.relation(null).aggregate(expression), isOpaque: true };
      return leaf(context.subject.filter === null ? { ...aggregate, shape: null } : aggregate);
    },
  },
};

/** Every measure, under the heading that the manual gives it. */
export const MEASURE_SECTIONS: Record<string, Entries> = {
  'Volume, completeness and validity': { ...ROW_MEASURES, ...DISTINCT_INVALID },
  Uniqueness: UNIQUENESS_MEASURES,
  References: { ...REFERENCE_MEASURES, ...INVALID_OR_ORPHAN },
  Statistics: { ...STATISTICS, ...MOST_FREQUENT_MEASURES, ...CORRELATION },
  'Time and order': { ...TIME_MEASURES, ...AGE },
  SQL: CUSTOM,
};

export const MEASURES: ReadonlyMap<string, Measure> = new Map(
  Object.values(MEASURE_SECTIONS).flatMap(Object.entries<Measure>),
);
