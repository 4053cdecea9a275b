import { MeasureError } from '#libs/measures';
import type { SqlQuery } from '#libs/model';
import type { Exact } from '#libs/results';
import type { Row } from '#libs/sources';
import { readQuery, render, selectsCondition, sortsAllRows, type Token } from '#libs/sql';
import { failureOf, numberIn, oneByOne, type Reader, type Request, single } from '../measurement.js';
import { variablesAt } from '../task.js';
import type { Warehouse } from '../warehouse.js';

const FAULTS_OF_ASSERTION = new Map(Object.entries({ t: '0', true: '0', f: '1', false: '1' }));

function oneNumber(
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
  const value =
    text === null ? null : numberIn((countsFaults && FAULTS_OF_ASSERTION.get(text)) || text);
  // The text stays out of the message: it may be a row's private data.
  if (text !== null && value === null) {
    throw new MeasureError('the query must give one number, but its value is not a number');
  }
  return value;
}

/**
 * Where true is 1 and false is 0, an assertion that failed would pass as no faults. So its value is
 * put in words.
 */
async function withAssertionInWords(
  warehouse: Warehouse,
  tokens: readonly Token[],
  sql: string,
  rows: Row[],
): Promise<Row[]> {
  const word = rows[0]?.[0] === '1' ? 'true' : rows[0]?.[0] === '0' ? 'false' : null;
  if (word === null) {
    return rows;
  }
  const [column] = (await warehouse.result(sql)).columns;
  if (selectsCondition(tokens) || column?.family === 'boolean') {
    return rows.with(0, [word]);
  }
  if (!column?.isFlagOrInteger) {
    return rows;
  }
  throw new MeasureError(
    `${warehouse.dialect.name} gives ${word} as ${rows[0]?.[0]}, so this could be a count of faults or an assertion; select a count(*), or a comparison such as x = 0`,
  );
}

export function measureSql(
  warehouse: Warehouse,
  { query, calendar, partitions, variables }: Request<SqlQuery>,
): Promise<Reader> {
  const tokens = readQuery(query.sql, warehouse.dialect);
  return oneByOne(partitions, async (partition) => {
    const sql = render(tokens, warehouse.dialect, variablesAt(partition, calendar, variables));
    // Two rows show that there are too many, and no more should leave the warehouse.
    const answer = await warehouse.ask(
      warehouse.dialect.limit(`SELECT * FROM (\n${sql}\n) AS user_query`, 2),
    );
    const attempt = { sql, durationMs: answer.durationMs };
    try {
      if ('error' in answer) {
        throw answer.error;
      }
      const end = query.takesFirstValue ? 1 : undefined;
      const { hasBooleans, keepsSubqueryOrder } = warehouse.dialect;
      if (end && answer.rows.length > 1 && !keepsSubqueryOrder && sortsAllRows(tokens)) {
        throw new MeasureError(
          'the query gives several rows; end it in LIMIT 1 to take the first in its order',
        );
      }
      const rows =
        query.countsFaults && !hasBooleans
          ? await withAssertionInWords(warehouse, tokens, sql, answer.rows)
          : answer.rows;
      const value = oneNumber(answer.columns.slice(0, end), rows.slice(0, end), query);
      const isRefuted = query.countsFaults && FAULTS_OF_ASSERTION.get(rows[0]?.[0] ?? '') === '1';
      return single({ value, rowsTested: null, isRefuted }, attempt);
    } catch (error) {
      return failureOf(error, attempt);
    }
  });
}
