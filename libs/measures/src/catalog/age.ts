import { normalizeMoment, toInstant } from '#libs/time';
import type { MeasureContext } from '../context.js';
import type { Parameter } from '../measure.js';
import { constant, type Formula, leaf, operation } from '../metric/formula.js';
import type { Term } from '../terms.js';
import { choice, column, type Entries } from './builders.js';

/** From the start of a day to its last microsecond. */
const DAY_SECONDS = '86399.999999';

const AS_OF: Parameter = {
  name: 'as_of',
  kind: 'value',
  accepts: {
    test: (value) => normalizeMoment(value) !== null,
    words: 'an ISO time such as 2025-03-01T12:00:00Z',
  },
  default: 'now',
};

function greatestTime(context: MeasureContext): Formula<Term> {
  const { dialect, subject } = context;
  const value = context.value();
  const usable = context.isUsable(value);
  if (value.column.family === 'text') {
    return context.aggregate(
      'max',
      `CASE WHEN ${context.where(value.isValid)} THEN ${value.seconds()} END`,
    );
  }
  const greatest = context.aggregateSql('max', value.sql, usable);
  if (value.column.family !== 'date') {
    return context.inSharedScan(value.seconds(greatest));
  }
  const midnight = dialect.timestampToInstant(
    dialect.cast(greatest, 'timestamp'),
    subject.timestampsIn,
  );
  const start = context.inSharedScan(dialect.epochSeconds(midnight));
  return context.args[1] === 'day_end' ? operation(start, '+', constant(DAY_SECONDS)) : start;
}

export const AGE: Entries = {
  age: {
    parameters: [column(), choice('dates', ['day_start', 'day_end']), AS_OF],
    doc: 'Seconds from the greatest time, even a future one, to now or `as_of`. A date is its `day_start` or `day_end`.',
    obeys: ['missing'],
    unit: 'seconds',
    plan: (context) => {
      const asOf = normalizeMoment(context.args[2] ?? '');
      const now: Formula<Term> = asOf
        ? constant(toInstant(asOf, 'UTC').getTime() / 1000)
        : leaf({ kind: 'moment', unit: 'second' });
      return operation(now, '-', greatestTime(context));
    },
    evidence: (context) => ({
      where: context.where(context.value().isValid),
      orderBy: `${context.value().sql} DESC`,
    }),
  },
};
