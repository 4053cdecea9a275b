import { isSymbol, SqlTextError, type Token } from '#libs/sql';
import type { ColumnReference } from '../../in-memory-database.js';
import { duckDbDialect as dialect } from '../dialect.js';
import { castSqlType } from './column-sql.js';
import { isText, type Rewrite, rewriteTimeComparisons } from './time-comparisons.js';

const sqlOf = ({ column }: ColumnReference): string => dialect.identifier(column.name);

/**
 * The SQL for a bare word such as `error` in `status = error`. The events may have a field of that
 * name by chance, so where the meaning is ambiguous the check gives an error that asks for quotes.
 */
function bareWordSql(
  word: ColumnReference,
  token: Token,
  fields: readonly ColumnReference[],
): string {
  const { rank } = word.column;
  const hasNotAppeared = rank === Infinity;
  if (hasNotAppeared && token.kind === 'word') {
    return dialect.text(word.name);
  }

  const ambiguity = `${word.name} could be text or a field of the events; write '${word.name}' for the text, or "${word.name}" for the field`;
  const others = fields.filter(({ role }) => role === 'field');
  // The field appeared later than the others, so earlier windows read the word as text.
  if (rank > Math.max(0, ...others.map(({ column }) => column.rank))) {
    throw new SqlTextError(ambiguity);
  }

  const texts = others
    .filter(({ column }) => isText(column))
    .map((other) => `lower(${sqlOf(other)})`);
  if (texts.length === 0) {
    return sqlOf(word);
  }
  const isAlsoAValue = `lower(${dialect.text(word.name)}) IN (${texts.join(', ')})`;
  return `CASE WHEN ${isAlsoAValue} THEN error(${dialect.text(ambiguity)}) ELSE ${sqlOf(word)} END`;
}

/**
 * Refuses `field[...]` on a nested value. DuckDB would give JSON, in which text keeps its quotes,
 * null is a value, and 1.4 compares as 1.
 */
function refuseSubscript(field: ColumnReference, tokens: readonly Token[]): void {
  if (castSqlType(field.column) === 'JSON' && isSymbol(tokens[field.last + 1], '[')) {
    throw new SqlTextError(
      `write ${field.name}.key for a nested field, or (${field.name}->>0) for an item of a list`,
    );
  }
}

/** Gives users' SQL the meaning that it has on events, as new SQL for some of its tokens. */
export function review(
  tokens: readonly Token[],
  fields: readonly ColumnReference[],
): Map<Token, string> {
  const rewrites: Rewrite[] = [];
  for (const field of fields) {
    const { first, last } = field;
    refuseSubscript(field, tokens);
    if (field.role === 'bare') {
      rewrites.push({ first, last, sql: bareWordSql(field, tokens[first] as Token, fields) });
    } else if (last > first) {
      // A path such as `payload.size` is the name of one column.
      rewrites.push({ first, last, sql: sqlOf(field) });
    }
  }
  rewrites.push(...rewriteTimeComparisons(tokens, fields));

  const sqlByToken = new Map<Token, string>();
  for (const { first, last, sql } of rewrites) {
    for (let at = first; at <= last; at++) {
      sqlByToken.set(tokens[at] as Token, at === first ? sql : '');
    }
  }
  return sqlByToken;
}
