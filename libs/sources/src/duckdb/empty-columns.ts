import { isName, isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';
import { duckDbDialect as dialect } from './dialect.js';
import type { FileTable } from './file-tables.js';
import { enclosingCall } from './token-context.js';

/**
 * Functions that take dates and intervals alike, so that DuckDB cannot choose one for a plain NULL.
 */
const DATE_FUNCTIONS =
  /^(extract|date_?(trunc|part|diff|sub|add)|(iso)?year|quarter|month(name)?|week\w*|day\w*|isodow|hour|minute|second|epoch\w*|last_day|time_bucket)$/i;
const TIME_WORDS = ['interval', 'date', 'timestamp', 'current_date', 'current_timestamp'];

function isUsedAsDate(tokens: readonly Token[], at: number): boolean {
  const isSum = (sign: Token | undefined, operand: Token | undefined): boolean =>
    isSymbol(sign, '+', '-') && isWord(operand, ...TIME_WORDS);
  if (isSum(tokens[at + 1], tokens[at + 2]) || isSum(tokens[at - 1], tokens[at - 2])) {
    return true;
  }
  return DATE_FUNCTIONS.test(enclosingCall(tokens, at)?.text ?? '');
}

/**
 * A column without values is text, which cannot be compared with a number or a date. This gives the
 * query and its tables with plain NULLs in such columns, which go with almost any type. No result
 * changes, as there are no values to convert.
 */
export function withUntypedEmptyColumns(
  sql: string,
  tables: readonly FileTable[],
): { sql: string; tables: FileTable[] } {
  const tokens = tokenize(sql);
  const words = withoutSpace(tokens);
  // Only text takes a collation.
  const texts = tokens.map((token) =>
    isWord(token, 'collate') ? `::VARCHAR ${token.text}` : token.text,
  );
  return { sql: texts.join(''), tables: tables.map((table) => withNullColumns(table, words)) };
}

function withNullColumns(table: FileTable, words: readonly Token[]): FileTable {
  const nulls = table.namedColumns
    .filter((column) => column.isEmpty)
    .map(({ name }) => `${nullFor(name, words)} AS ${dialect.identifier(name)}`);
  if (nulls.length === 0) {
    return table;
  }
  return { ...table, sql: `SELECT * REPLACE (${nulls.join(', ')}) FROM (${table.sql})` };
}

function nullFor(column: string, words: readonly Token[]): string {
  const isColumn = (token: Token): boolean =>
    isName(token) && token.value.toLowerCase() === column.toLowerCase();
  const isDate = words.some((token, at) => isColumn(token) && isUsedAsDate(words, at));
  return isDate ? 'CAST(NULL AS DATE)' : 'NULL';
}
