import { createHash } from 'node:crypto';
import { allOf, type Column, type Dialect, isNumeric, isTemporal } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { comparableText } from '../equality/index.js';
import { MeasureError } from '../measure-error.js';
import { Value } from '../values/value.js';
import { COLUMNS, type Entries, withShares } from './builders.js';

/**
 * SQL for the two keys, converted to one type. That must happen before DISTINCT: a later cast could
 * make two keys equal, and the join would then double rows.
 */
function joinKeys(own: Value, other: Value, dialect: Dialect): string[] {
  const both = [own, other];
  const bothAre = (test: (column: Column) => boolean): boolean =>
    both.every(({ column }) => test(column));
  if (own.column.type === other.column.type && own.column.kind === other.column.kind) {
    return both.map((value) => (value.isKeyedByText ? dialect.joinKey(value.key) : value.key));
  }
  // An exact number would lose digits as a double, so beside a float it goes by its text.
  if (bothAre((column) => isNumeric(column) && column.family !== 'float')) {
    return both.map(({ sql }) => sql);
  }
  if (bothAre(({ family }) => family === 'float')) {
    return both.map(({ sql }) => dialect.floatKey(dialect.toDouble(sql)));
  }
  if (bothAre((column) => isTemporal(column) && !column.hasNanoseconds)) {
    return both.map((value) =>
      value.column.family === 'date' ? dialect.dateToInstant(value.sql) : value.instant,
    );
  }
  const texts = [comparableText(own, other), comparableText(other, own)];
  return texts.map((text) => dialect.joinKey(dialect.bytewise(`(${text})`)));
}

/**
 * A left join to the other table's distinct keys. It neither adds nor drops a row, so it can be
 * part of the shared scan.
 */
function joinToReferences(
  context: MeasureContext,
  test: 'IS NULL' | 'IS NOT NULL',
): { where: string | null; joins: string[] } {
  const { subject } = context;
  const { referenced } = subject;
  if (!referenced) {
    throw new MeasureError('this measure needs "references"');
  }
  const own = context.values();
  const pairs = own.map((value, index) => {
    const other = new Value(
      referenced.column(subject.rules.references?.columns?.[index] ?? value.column.name),
      {},
      subject,
    );
    return joinKeys(value, other, context.dialect);
  });

  // Equal joins get equal aliases, so that checks can share them.
  const identity = JSON.stringify([referenced.from, referenced.filter, pairs]);
  const alias = `ref_${createHash('sha256').update(identity).digest('hex').slice(0, 10)}`;
  const keys = pairs.map(([, other], index) => `${other} AS ${alias}_${index}`).join(', ');
  // Where nothing matches, ClickHouse gives NULL only in a column whose type allows it, and
  // elsewhere 0 or ''.
  const found = `nullif(1, 0) AS ${alias}_found`;
  const from = referenced.from + (referenced.filter === null ? '' : ` WHERE ${referenced.filter}`);
  const on = pairs.map(([mine], index) => `${alias}_${index} = ${mine}`).join(' AND ');
  return {
    where: allOf(context.hasKey(own), `${alias}_found ${test}`),
    joins: [
      `${context.dialect.leftJoin} (SELECT DISTINCT ${keys}, ${found} FROM ${from}) AS ${alias} ON ${on}`,
    ],
  };
}

function referenceCounts(stem: string, doc: string, test: 'IS NULL' | 'IS NOT NULL'): Entries {
  return withShares(stem, {
    parameters: [COLUMNS],
    doc,
    obeys: ['missing', 'key', 'references'],
    needs: 'references',
    plan: (context) => {
      const { where, joins } = joinToReferences(context, test);
      return context.rows(where, joins);
    },
    evidence: (context) => {
      const { where, joins } = joinToReferences(context, test);
      return { where: context.where(where), joins };
    },
  });
}

export const REFERENCE_MEASURES: Entries = {
  ...referenceCounts(
    'orphan',
    'Rows whose key is not in the table of `references`. NULL is in no table.',
    'IS NULL',
  ),
  ...referenceCounts('matched', 'Rows whose key is in it.', 'IS NOT NULL'),
};
