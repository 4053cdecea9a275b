import { allOf, type Dialect, isTemporal } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { VALUE_TYPES } from '../formats.js';
import type { Measure } from '../measure.js';
import { type Formula, leaf, operation } from '../metric/formula.js';
import type { Relation } from '../relation.js';
import type { Moment, Term } from '../terms.js';
import type { Value } from '../values/value.js';
import { choice, column, type Entries, withShares } from './builders.js';
import { regressionOf } from './regression.js';

/** For each direction, how a value compares with the one before it when it is out of order. */
const BREAKS: Record<string, string> = {
  ascending: '<',
  strictly_ascending: '<=',
  descending: '>',
  strictly_descending: '>=',
};

const hasTime = (time: Value): string => `${time.sql} IS NOT NULL`;

/**
 * Whether a float is out of order, with NaN above every number. Some engines order it so by
 * themselves, but in others no comparison with NaN is true.
 */
function floatBreak(operator: string, dialect: Dialect): string {
  const rank = (float: string): string => `CASE WHEN ${dialect.isNotNaN(float)} THEN 0 ELSE 1 END`;
  const areNumbers = `${dialect.isNotNaN('v')} AND ${dialect.isNotNaN('previous')}`;
  const byRank = `${rank('v')} ${operator} ${rank('previous')}`;
  return `previous IS NOT NULL AND CASE WHEN ${areNumbers} THEN v ${operator} previous ELSE ${byRank} END`;
}

/**
 * Each value beside the one before it. Rows with equal times are taken in the order that suits the
 * direction.
 */
function consecutivePairs(context: MeasureContext): { rows: Relation; breaks: string } {
  const value = context.value(0);
  const time = context.value(1);
  const direction = context.args[2] ?? 'ascending';
  const key = value.isNumberText ? context.number(value) : value.orderKey;
  const orderBy = `${time.orderKey}, ${key}${direction.endsWith('descending') ? ' DESC' : ''}`;
  const rows = context
    .relation(allOf(value.isValid, hasTime(time)))
    .select({ columns: { v: key, previous: { window: context.dialect.previous(key), orderBy } } });
  const operator = BREAKS[direction] ?? '<';
  const isBreak =
    value.column.family === 'float'
      ? floatBreak(operator, context.dialect)
      : `v ${operator} previous`;
  return { rows, breaks: context.dialect.aggregate('count', '*', isBreak) };
}

const ordering = (doc: string, plan: Measure['plan']): Measure => ({
  parameters: [column(), column('time'), choice('direction', Object.keys(BREAKS))],
  doc,
  obeys: ['missing', 'validity'],
  plan,
});

const since = (unit: Moment['unit'], latest: Formula<Term>): Formula<Term> =>
  operation(leaf({ kind: 'moment', unit }), '-', latest);

function freshness(context: MeasureContext): Formula<Term> {
  const value = context.value();
  const { dialect } = context;
  const { family } = value.column;
  // One row stamped next year must not make a dead table look fresh until then.
  const isPast = allOf(context.isUsable(value), value.isNotFuture);
  if (family !== 'text') {
    const latest = value.seconds(context.aggregateSql('max', value.sql, isPast));
    // In the hour that clocks repeat, engines read a local time as its second occurrence, which may
    // be yet to come.
    const now = dialect.number(String(context.subject.now.getTime() / 1000));
    const clamped =
      family === 'timestamp'
        ? `CASE WHEN ${latest} > ${now} THEN ${now} ELSE ${latest} END`
        : latest;
    return since(family === 'date' ? 'day' : 'second', context.inSharedScan(clamped));
  }
  // Text may hold dates or times, and only its length tells which.
  const latestOf = (sql: string): Formula<Term> =>
    context.aggregate('max', `CASE WHEN ${isPast} THEN ${sql} END`);
  const hasTimes = latestOf(dialect.cast(`length(trim(${value.sql})) > 10`, 'integer'));
  const inDays = since(
    'day',
    latestOf(dialect.dateSeconds(dialect.cast(dialect.left(`trim(${value.sql})`, 10), 'date'))),
  );
  const inSeconds = since('second', latestOf(value.seconds()));
  // `hasTimes` is 1 or 0, so this picks one of the two ages.
  return operation(inDays, '+', operation(hasTimes, '*', operation(inSeconds, '-', inDays)));
}

function timeAxis(context: MeasureContext, time: Value): string {
  const { dialect } = context;
  if (isTemporal(time.column)) {
    return dialect.toDouble(time.seconds());
  }
  const number = dialect.toDouble(time.number(context.where()));
  if (time.column.family !== 'text') {
    return number;
  }
  return `CASE WHEN ${dialect.matches(time.sql, VALUE_TYPES.timestamp)} THEN ${dialect.toDouble(time.seconds())} ELSE ${number} END`;
}

export const TIME_MEASURES: Entries = {
  freshness: {
    parameters: [column()],
    doc: 'Seconds since the latest time that is not in the future. A date is a whole number of days old.',
    obeys: ['missing'],
    unit: 'seconds',
    plan: freshness,
    evidence: (context) => ({
      where: context.where(context.value().isValid, context.value().isNotFuture),
      orderBy: `${context.value().sql} DESC`,
    }),
  },
  trend: {
    parameters: [column(), column('time')],
    doc: 'The least-squares slope: per second, or per unit of a numeric time.',
    obeys: ['missing', 'validity'],
    plan: (context) => {
      const value = context.value(0);
      const time = context.value(1);
      const axes: [string, string] = [context.finiteDouble(value), timeAxis(context, time)];
      return context.unlessNotFinite(
        regressionOf(context, 'slope', axes, context.isUsable(value)),
        value,
      );
    },
  },
  is_frozen: {
    parameters: [column()],
    doc: '1 if all values are equal, else 0.',
    obeys: ['missing', 'validity'],
    plan: (context) => {
      const value = context.value();
      // Some types have no least value, and in some engines NaN is not equal to itself.
      const isByText = ['boolean', 'float', 'other'].includes(value.column.family);
      const sortable = isByText ? `(${value.equalityText})` : value.key;
      const [least, greatest] = ['min', 'max'].map((fn) =>
        context.aggregateSql(fn, sortable, context.isUsable(value)),
      );
      return context.inSharedScan(context.dialect.cast(`${least} = ${greatest}`, 'integer'));
    },
  },
  ...withShares(
    'out_of_order',
    ordering(
      'Values that break the direction: `ascending` (the default) or `descending`, each also with `strictly_`.',
      (context) => {
        const { rows, breaks } = consecutivePairs(context);
        return rows.count(breaks);
      },
    ),
  ),
  is_ordered: ordering('1 if none does, else 0.', (context) => {
    const { rows, breaks } = consecutivePairs(context);
    return rows.value(
      `CASE WHEN count(*) > 0 THEN ${context.dialect.cast(`${breaks} = 0`, 'integer')} END`,
    );
  }),
};
