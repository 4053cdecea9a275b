import { MeasureError } from '#libs/measures';
import type { SqlQuery } from '#libs/model';
import type { Exact } from '#libs/results';
import type { Row } from '#libs/sources';
import { readQuery, render, selectsCondition, sortsAllRows, type Token } from '#libs/sql';
import { variablesAt } from '../task.js';
import { parseEngineNumber } from './engine-number.js';
import {
  failureOf,
  type GroupReading,
  measureEachPartition,
  type MeasurementReader,
  type MeasureRequest,
  ungrouped,
} from './measurement.js';
import type { Warehouse } from './warehouse.js';

/**
 * Two rows are enough to show that a query gives too many, and no more should leave the warehouse.
 */
const MAX_ROWS = 2;

/** The number of faults that an assertion's value stands for: none if it is true, one if false. */
const FAULTS_OF_ASSERTION = new Map(Object.entries({ t: '0', true: '0', f: '1', false: '1' }));

const BOOLEAN_WORDS = new Map(Object.entries({ 1: 'true', 0: 'false' }));

/** A check's SQL, with the variables of one partition filled in. */
interface RenderedQuery {
  query: SqlQuery;
  tokens: readonly Token[];
  sql: string;
}

function onlyNumberIn(
  columns: readonly string[],
  rows: readonly Row[],
  { countsFaults }: SqlQuery,
): Exact | null {
  if (columns.length !== 1) {
    throw new MeasureError(`the query must give one number, but gives ${columns.length} columns`);
  }
  if (rows.length > 1) {
    throw new MeasureError('the query must give one number, but gives several rows');
  }

  const text = rows[0]?.[0] ?? null;
  if (text === null) {
    return null;
  }
  const faults = countsFaults ? FAULTS_OF_ASSERTION.get(text) : undefined;
  const value = parseEngineNumber(faults ?? text);
  // The text stays out of the message: it may be a row's private data.
  if (value === null) {
    throw new MeasureError('the query must give one number, but its value is not a number');
  }
  return value;
}

/**
 * For an engine without booleans, which gives true as 1 and false as 0. A false assertion would
 * pass there as a count of 0 faults, so its value is replaced by the word.
 */
async function withAssertionInWords(
  warehouse: Warehouse,
  { tokens, sql }: RenderedQuery,
  rows: Row[],
): Promise<Row[]> {
  const digit = rows[0]?.[0] ?? '';
  const word = BOOLEAN_WORDS.get(digit);
  if (word === undefined) {
    return rows;
  }

  const [column] = (await warehouse.describeQuery(sql)).columns;
  if (selectsCondition(tokens) || column?.family === 'boolean') {
    return rows.with(0, [word]);
  }
  if (!column?.isFlagOrInteger) {
    return rows;
  }
  throw new MeasureError(
    `${warehouse.dialect.name} gives ${word} as ${digit}, so this could be a count of faults or an assertion; select a count(*), or a comparison such as x = 0`,
  );
}

async function readingOf(
  warehouse: Warehouse,
  rendered: RenderedQuery,
  answer: { rows: Row[]; columns: string[] },
): Promise<GroupReading> {
  const { query, tokens } = rendered;
  const { hasBooleans, keepsSubqueryOrder } = warehouse.dialect;
  // The check's SQL runs as a subquery, whose ORDER BY some engines ignore.
  const choosesAmongRows = query.takesFirstValue && answer.rows.length > 1;
  if (choosesAmongRows && !keepsSubqueryOrder && sortsAllRows(tokens)) {
    throw new MeasureError(
      'the query gives several rows; end it in LIMIT 1 to take the first in its order',
    );
  }

  const rows =
    query.countsFaults && !hasBooleans
      ? await withAssertionInWords(warehouse, rendered, answer.rows)
      : answer.rows;
  const value = query.takesFirstValue
    ? onlyNumberIn(answer.columns.slice(0, 1), rows.slice(0, 1), query)
    : onlyNumberIn(answer.columns, rows, query);
  const isRefuted = query.countsFaults && FAULTS_OF_ASSERTION.get(rows[0]?.[0] ?? '') === '1';
  return { value, rowsTested: null, isRefuted };
}

/** Measures a check that is the user's own SQL, with one query for each partition. */
export function measureSql(
  warehouse: Warehouse,
  { query, calendar, partitions, variables }: MeasureRequest<SqlQuery>,
): Promise<MeasurementReader> {
  const { dialect } = warehouse;
  const tokens = readQuery(query.sql, dialect);
  return measureEachPartition(partitions, async (partition) => {
    const sql = render(tokens, dialect, variablesAt(partition, calendar, variables));
    const answer = await warehouse.query(
      dialect.limit(`SELECT * FROM (\n${sql}\n) AS user_query`, MAX_ROWS),
    );

    const stats = { sql, durationMs: answer.durationMs };
    if ('error' in answer) {
      return failureOf(answer.error, stats);
    }
    try {
      return ungrouped(await readingOf(warehouse, { query, tokens, sql }, answer), stats);
    } catch (error) {
      return failureOf(error, stats);
    }
  });
}
