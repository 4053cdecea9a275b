import { isTemporal } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import type { Measure } from '../measure.js';
import { leaf } from '../metric/formula.js';
import type { Aggregate } from '../terms.js';

function isMoment(context: MeasureContext): boolean {
  const { column } = context.value();
  return isTemporal(column) || (column.family === 'text' && context.subject.expectsMoment === true);
}

/** Text is cast only in the rows that are measured, as the others may not be times. */
function momentsOf(context: MeasureContext): string {
  const value = context.value();
  return isTemporal(value.column)
    ? value.sql
    : `CASE WHEN ${context.where(value.isValid)} THEN ${value.instant} END`;
}

/**
 * The earliest or latest time. The warehouse sends it as text, because engines' own seconds since
 * 1970 lose digits, and some engines know time zones only from 1970 to 2038.
 */
function extremeMoment(context: MeasureContext, fn: 'min' | 'max'): Aggregate {
  const { dialect, subject } = context;
  const value = context.value();
  const { column } = value;
  const found = context.aggregateSql(fn, momentsOf(context), context.isUsable(value));
  const aggregate = { kind: 'aggregate', isCount: false, shape: null } as const;
  if (column.family === 'date') {
    return { ...aggregate, joins: [], sql: dialect.toText(found, column), momentIn: 'UTC' };
  }

  const isLocal = column.family === 'timestamp';
  const text = dialect.timestampToText(
    isLocal ? dialect.cast(found, 'timestamp') : dialect.instantToTimestamp(found, 'UTC'),
  );
  const sql = column.hasNanoseconds
    ? dialect.concat(dialect.left(text, 19), "'.'", dialect.nanoseconds(found))
    : text;
  return { ...aggregate, joins: [], sql, momentIn: isLocal ? subject.timestampsIn : 'UTC' };
}

/**
 * Lets `min` or `max` of numbers take dates and timestamps too. Their value is seconds since 1970.
 */
export function orMoment(fn: 'min' | 'max', ofNumbers: Measure): Measure {
  return {
    ...ofNumbers,
    hasUnitOfColumn: true,
    takesMoments: true,
    plan: (context) =>
      isMoment(context) ? leaf(extremeMoment(context, fn)) : ofNumbers.plan(context),
    evidence: (context) => {
      const value = context.value();
      const sorted = isMoment(context) ? momentsOf(context) : context.number(value);
      return {
        where: context.where(value.isValid),
        orderBy: `${sorted} ${fn === 'min' ? 'ASC' : 'DESC'}`,
      };
    },
  };
}
