import { joinedText } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import type { Measure } from '../measure.js';
import { operation } from '../metric/formula.js';
import type { Relation } from '../relation.js';
import type { Evidence } from '../terms.js';
import { column, COLUMNS, type Entries, withShares } from './builders.js';

/** The estimate's standard error is 1 / sqrt(REGISTERS), or 0.8%. */
const REGISTERS = 16_384;

/** How many values `Dialect.hash` can give. */
const HASH_RANGE = 2n ** 62n;

function frequencies(context: MeasureContext): Relation {
  const values = context.values();
  return context.frequencies(
    values.map((value) => value.key),
    context.hasKey(values),
  );
}

function keysOf(context: MeasureContext): string[] {
  const values = context.values();
  // A packed key is NULL if any part is, so it serves only where such rows are skipped.
  const skipsNulls = (context.subject.rules.skip_missing ?? 'any') === 'any';
  const packed = skipsNulls ? context.dialect.packedKey(values.map((value) => value.column)) : null;
  return packed === null ? values.map((value) => value.key) : [packed];
}

/** The keys that repeat, each with its number of rows. A healthy table has next to none. */
function repeats(context: MeasureContext): Relation {
  const keys = keysOf(context);
  const names = keys.map((_, index) => `v${index}`);
  const named = (sql: readonly string[]): Record<string, string> =>
    Object.fromEntries(sql.map((key, index) => [`v${index}`, key]));
  const repeated = context
    .relation(context.hasKey(context.values()))
    .select({ columns: named(keys), isSorted: context.dialect.sortsUniqueKeys })
    .select({
      columns: { ...named(names), n: 'count(*)' },
      groupBy: names,
      having: 'count(*) > 1',
    });
  if (context.subject.sampleSize === 0) {
    return repeated;
  }
  return repeated.select({
    columns: { ...named(names), n: 'n', place: { window: 'row_number()' } },
  });
}

function repeatedRows(context: MeasureContext): Evidence {
  const { dialect, subject } = context;
  const keys = keysOf(context);
  const texts = keys.map((_, index) => dialect.toText(`v${index}`));
  // Each key has two rows or more, so half as many keys fill the sample.
  const found = repeats(context).aggregate(
    dialect.jsonRows(texts, `place <= ${Math.ceil(subject.sampleSize / 2)}`),
  );
  return {
    where: context.where(context.hasKey(context.values())),
    orderBy: keys.join(', '),
    keys: { values: keys, found },
  };
}

const keyed = (doc: string, plan: Measure['plan']): Measure => ({
  parameters: [COLUMNS],
  doc,
  obeys: ['missing', 'key'],
  plan,
});

const ofRepeats = (doc: string, sql: string): Measure => ({
  ...keyed(doc, (context) => repeats(context).count(sql)),
  evidence: repeatedRows,
});

const distinct = keyed('Different values: 3 for a, a, a, b, b, c.', (context) =>
  frequencies(context).count('count(*)'),
);

const unique: Measure = {
  ...keyed('Values seen exactly once: 1 for a, a, a, b, b, c.', (context) =>
    frequencies(context).count(context.dialect.aggregate('count', '*', 'n = 1')),
  ),
  evidence: repeatedRows,
};

/**
 * Spreads the keys' hashes over registers and keeps the least of each. The more keys, the smaller
 * those are; this is the maximum-likelihood estimate from them. It needs no more memory for a
 * billion keys than for a thousand.
 */
const approximate = keyed(
  'An estimate of the different values, typically within 1%, in little memory.',
  (context) => {
    const values = context.values();
    const hash = context.dialect.hash(
      joinedText(
        values.map((value) => (value.column.family === 'text' ? value.key : value.equalityText)),
        context.dialect,
      ),
    );
    const registers = context.relation(context.hasKey(values)).select({
      columns: { register: `${hash} % ${REGISTERS}`, smallest: `min(${hash})` },
      groupBy: ['register'],
    });
    const exposure = `${REGISTERS} - count(*) + sum(${context.dialect.toDouble('smallest')}) / ${HASH_RANGE}`;
    return registers.count(`round(${REGISTERS} * count(*) / (${exposure}))`);
  },
);

export const UNIQUENESS_MEASURES: Entries = {
  ...withShares('distinct', distinct),
  ...withShares('unique', unique),
  ...withShares(
    'repeated_value',
    ofRepeats('Values seen more than once: 2 for a, a, a, b, b, c.', 'count(*)'),
  ),
  ...withShares(
    'repeated_row',
    ofRepeats('Rows that share their value with another: 5 for a, a, a, b, b, c.', 'sum(n)'),
  ),
  ...withShares(
    'surplus_row',
    ofRepeats(
      'Rows to delete so that each value is left once: 3 for a, a, a, b, b, c.',
      'sum(n - 1)',
    ),
  ),
  unique_over_distinct: keyed(
    'The share of the different values that are seen once, from 0 to 1.',
    (context) => operation(unique.plan(context), '/', distinct.plan(context)),
  ),
  ...withShares('approx_distinct', approximate),
  ...withShares('distinct_placeholder', {
    parameters: [column()],
    doc: 'How many different values stand in for a missing one.',
    obeys: ['missing'],
    needs: 'missing',
    plan: (context) => {
      const value = context.value();
      return context.aggregate('count', `DISTINCT ${value.key}`, value.isPlaceholder);
    },
  }),
};
