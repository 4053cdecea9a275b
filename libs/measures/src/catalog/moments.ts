import { isTemporal } from '#libs/sql';
import type { Measure } from '../measure.js';

/** Lets `min` or `max` of numbers take dates and timestamps too. Their value is seconds since 1970. */
export function orMoment(fn: 'min' | 'max', ofNumbers: Measure): Measure {
  return {
    ...ofNumbers,
    hasUnitOfColumn: true,
    takesMoments: true,
    plan: (context) => {
      const value = context.value();
      if (!isTemporal(value.column)) return ofNumbers.plan(context);
      return context.shared(value.seconds(context.over(fn, value.sql, context.usable(value))));
    },
    evidence: (context) => {
      const value = context.value();
      const sorted = isTemporal(value.column) ? value.sql : context.number(value);
      return { where: context.where(value.isValid), orderBy: `${sorted} ${fn === 'min' ? 'ASC' : 'DESC'}` };
    },
  };
}
