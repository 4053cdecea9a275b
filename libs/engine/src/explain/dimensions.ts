import { Value } from '#libs/measures';
import { type Column, selectAs } from '#libs/sql';
import { rowsOf } from '../measuring/warehouse.js';
import type { Question } from './question.js';

const SAMPLED_ROWS = 2000;
const MAX_SAMPLED_COLUMNS = 100;
const MAX_SAMPLED_VALUES = 100;

/**
 * Among the types without a family, only enums make segments. An enum may have any name, so this
 * lists the other types.
 */
const NOT_AN_ENUM =
  /^(_|(json|jsonb|xml|uuid|\w*blob|bytea|\w*binary|interval|time|struct|array|row|tuple|map|union|geometry|geography)\b)|\]$/i;

function mayHoldLabels({ family, type }: Column): boolean {
  return (
    ['text', 'boolean', 'integer'].includes(family) ||
    (family === 'other' && !NOT_AN_ENUM.test(type))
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
    .slice(0, MAX_SAMPLED_COLUMNS);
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
    SAMPLED_ROWS,
  );
  const answer = await warehouse.query(
    `SELECT ${columns.map((_, index) => `count(DISTINCT c${index}) AS n${index}`).join(', ')}
FROM (${firstRows}) AS first_rows`,
  );
  const [counts] = rowsOf(answer);

  return columns
    .map((column, index) => ({ column, valueCount: Number(counts?.[index]) }))
    .filter(({ valueCount }) => valueCount <= MAX_SAMPLED_VALUES)
    .sort((a, b) => rankOf(a) - rankOf(b) || a.valueCount - b.valueCount)
    .map(({ column }) => column);
}

/**
 * Labels come first, then integers, then columns that showed a single value. Those are not ruled
 * out: the rows may be sorted by such a column, or its other value may be the one that is lost.
 */
function rankOf({ column, valueCount }: { column: Column; valueCount: number }): number {
  if (valueCount < 2) {
    return 2;
  }
  return column.family === 'integer' ? 1 : 0;
}
