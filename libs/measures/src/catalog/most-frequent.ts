import type { MeasureContext } from '../context.js';
import type { Measure } from '../measure.js';
import { operation } from '../metric/formula.js';
import type { Relation } from '../relation.js';
import { type Entries, statistic, withShares } from './builders.js';

/** With more ties than this, no value is the most frequent. */
export const MAX_TIES = 100;

const IS_MODE = 'n = top';

/**
 * One row for each combination of `keys`. It has its number of rows in `n`, the highest such number
 * in `top`, its rank in `place`, and the least `label` among its rows.
 */
function ranked(
  context: MeasureContext,
  keys: string[],
  condition: string,
  label?: string,
): Relation {
  const named = Object.fromEntries(keys.map((key, index) => [`v${index}`, key]));
  const counts = { ...named, n: 'count(*)', ...(label && { label: `min(${label})` }) };
  const carried = Object.fromEntries(Object.keys(counts).map((name) => [name, name]));
  const windows = {
    top: context.dialect.windowExtreme('max', 'n'),
    place: { window: 'row_number()', orderBy: 'n DESC, v0' },
  };
  return context
    .relation(condition)
    .select({ columns: counts, groupBy: Object.keys(named) })
    .select({ columns: { ...carried, ...windows } });
}

function modesByValidity(context: MeasureContext): Relation {
  const value = context.value();
  return ranked(context, [value.key, `(${value.obeysRules ?? 'TRUE'})`], value.isPresent);
}

const validModes: Measure = {
  ...statistic('How many of the most frequent values, which may be tied, are valid.', (context) =>
    modesByValidity(context).count(context.dialect.aggregate('count', '*', `${IS_MODE} AND v1`)),
  ),
  needs: 'validity',
};

export const MOST_FREQUENT_MEASURES: Entries = {
  most_frequent: {
    ...statistic(
      'The most frequent value, which may be text. Tied values must all pass; in arithmetic it is the least.',
      (context) => {
        const value = context.value();
        context.subject.requireUnmasked(value.column);
        return ranked(context, [context.number(value)], value.isValid).value(
          context.dialect.aggregate('min', 'v0', IS_MODE),
        );
      },
    ),
    candidates: (context) => {
      const { dialect } = context;
      const value = context.value();
      context.subject.requireUnmasked(value.column);
      // The key of such a type is not how people write its values.
      const label = value.column.family === 'other' ? dialect.bytewise(value.text) : undefined;
      const list = dialect.jsonRows(
        [label ? 'label' : value.keyToText('v0'), dialect.toText('place')],
        `${IS_MODE} AND place <= ${MAX_TIES + 1}`,
      );
      return ranked(context, [value.key], value.isValid, label).aggregate(list);
    },
  },
  ...withShares(
    'most_frequent',
    statistic('Rows that have the most frequent value.', (context) =>
      context.frequencies([context.value().key], context.value().isValid).count('max(n)'),
    ),
  ),
  most_frequent_valid_count: validModes,
  most_frequent_valid_share: {
    ...validModes,
    doc: 'The same, as a share of those values from 0 to 1.',
    plan: (context) =>
      operation(
        validModes.plan(context),
        '/',
        modesByValidity(context).count(context.dialect.aggregate('count', '*', IS_MODE)),
      ),
  },
};
