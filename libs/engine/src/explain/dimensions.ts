import { Value } from '#libs/measures';
import { type Column, selectAs } from '#libs/sql';
import type { Question } from './question.js';

const PROBED_ROWS = 2000;
const MOST_PROBED_COLUMNS = 100;
const MOST_PROBED_VALUES = 100;

/**
 * Of the types without a family, enums make segments. They have any name, so the others are what is
 * listed.
 */
const NO_LABEL =
  /^(_|(json|jsonb|xml|uuid|\w*blob|bytea|\w*binary|interval|time|struct|array|row|tuple|map|union|geometry|geography)\b)|\]$/i;

function mayHoldLabels({ family, type }: Column): boolean {
  return (
    ['text', 'boolean', 'integer'].includes(family) || (family === 'other' && !NO_LABEL.test(type))
  );
}

/**
 * The columns that have few values among a table's first rows, the likeliest to mean something
 * first.
 */
export async function findDimensions(
  questions: readonly [Question, ...Question[]],
): Promise<Column[]> {
  const [{ warehouse, rows, partition }] = questions;
  const wanted = new Set(questions.flatMap(({ columns }) => columns.map((column) => column.name)));
  const columns = rows.table.columns
    .filter((column) => wanted.has(column.name) && !column.isUnreadable && mayHoldLabels(column))
    .slice(0, MOST_PROBED_COLUMNS);
  if (columns.length === 0) {
    return [];
  }

  const keys = columns.map((column, index) => ({
    sql: new Value(column, {}, rows).key,
    name: `c${index}`,
  }));
  const where = rows.partitioner ? ` WHERE ${rows.partitioner.only(partition)}` : '';
  const firstRows = rows.dialect.limit(
    selectAs(keys, `FROM ${rows.table.sql}${where}`),
    PROBED_ROWS,
  );
  const answer = await warehouse.ask(
    `SELECT ${columns.map((_, index) => `count(DISTINCT c${index}) AS n${index}`).join(', ')}
FROM (${firstRows}) AS first_rows`,
  );
  if ('error' in answer) {
    throw answer.error;
  }

  // One value here does not rule a column out: the rows may be sorted by it, or its other value may
  // be what is lost.
  return columns
    .map((column, index) => ({ column, values: Number(answer.rows[0]?.[index]) }))
    .filter(({ values }) => values <= MOST_PROBED_VALUES)
    .map((found) => ({
      ...found,
      rank: found.values < 2 ? 2 : found.column.family === 'integer' ? 1 : 0,
    }))
    .sort((a, b) => a.rank - b.rank || a.values - b.values)
    .map(({ column }) => column);
}
