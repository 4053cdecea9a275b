import { duckDbDialect as dialect } from '#libs/sources';
import { isSymbol, isWord, SqlTextError, type Token } from '#libs/sql';
import { looseName } from '../fields.js';
import { namesIn, type SqlName } from './sql-names.js';
import type { WindowColumn } from './window-database.js';

const ISO_DATE = /^\d{4}-\d\d-\d\d/;
const ORDERINGS = ['<', '<=', '>', '>='];
const EQUALITIES = ['=', '!=', '<>'];

type Field = SqlName & { column: WindowColumn };

/** A whole side of a comparison: a field, or a quoted date or time. */
interface Operand {
  first: number;
  last: number;
  sql: string;
  kind: 'text' | 'time' | 'literal' | 'other';
}

const isText = ({ stored, castTo }: WindowColumn): boolean =>
  stored === 'text' && castTo === undefined;
const isTime = ({ stored, castTo }: WindowColumn): boolean =>
  stored === 'instant' || castTo === 'TIMESTAMPTZ' || castTo === 'DATE';
const sqlOf = ({ column }: Field): string => dialect.identifier(column.name);

/**
 * In `status = error`, events may have a field `error` by chance. Where they leave a doubt, the
 * author must say.
 */
function bareWord(word: Field, token: Token, fields: readonly Field[]): string {
  const { rank } = word.column;
  if (rank === Infinity && token.kind === 'word') {
    return dialect.text(word.name);
  }
  const doubt = `${word.name} could be text or a field of the events; write '${word.name}' for the text, or "${word.name}" for the field`;
  const others = fields.filter(({ role }) => role === 'field');
  // It was read as text in the windows before its field came.
  if (rank > Math.max(0, ...others.map(({ column }) => column.rank))) {
    throw new SqlTextError(doubt);
  }
  const texts = others
    .filter(({ column }) => isText(column))
    .map((other) => `lower(${sqlOf(other)})`);
  if (texts.length === 0) {
    return sqlOf(word);
  }
  const isAValue = `lower(${dialect.text(word.name)}) IN (${texts.join(', ')})`;
  return `CASE WHEN ${isAValue} THEN error(${dialect.text(doubt)}) ELSE ${sqlOf(word)} END`;
}

/**
 * Text that sorts as it does now, but for ISO times, which sort by their instants whatever their
 * offsets.
 */
function inTimeOrder(sql: string): string {
  const utc = `strftime(timezone('UTC', TRY_CAST(${sql} AS TIMESTAMPTZ)), '%Y-%m-%dT%H:%M:%S.%f')`;
  return `coalesce(CASE WHEN regexp_matches(${sql}, '${ISO_DATE.source}') THEN ${utc} END, ${sql})`;
}

/** New SQL for the sides of comparisons that may be between times, which JSON has only as text. */
function comparedTimes(tokens: readonly Token[], fields: readonly Field[]): [Operand, string][] {
  const operands: Operand[] = [
    ...fields.map((field): Operand => {
      const kind = isText(field.column) ? 'text' : isTime(field.column) ? 'time' : 'other';
      return { first: field.first, last: field.last, sql: sqlOf(field), kind };
    }),
    ...tokens.flatMap(({ kind, value }, at): Operand | [] =>
      kind === 'string' && ISO_DATE.test(value)
        ? { first: at, last: at, sql: dialect.text(value), kind: 'literal' }
        : [],
    ),
  ];
  const isEdge = (token: Token | undefined): boolean =>
    !token ||
    isSymbol(token, '(', ')', ',') ||
    isWord(token, 'and', 'or', 'not', 'when', 'then', 'else', 'end', 'where');
  const from = (at: number): Operand | undefined => operands.find(({ first }) => first === at);

  return operands.flatMap((left) => {
    const at = left.last + (isWord(tokens[left.last + 1], 'not') ? 2 : 1);
    const isBetween = isWord(tokens[at], 'between');
    const isEquality = isSymbol(tokens[at], ...EQUALITIES);
    const right = from(at + 1);
    if (!right || !(isBetween || isEquality || isSymbol(tokens[at], ...ORDERINGS))) {
      return [];
    }
    const end = !isBetween
      ? right
      : isWord(tokens[right.last + 1], 'and')
        ? from(right.last + 2)
        : undefined;
    if (!end || !isEdge(tokens[left.first - 1]) || !isEdge(tokens[end.last + 1])) {
      return [];
    }
    const sides = [...new Set([left, right, end])];
    const texts = sides.filter(({ kind }) => kind === 'text');
    if (texts.length === 0 || sides.some(({ kind }) => kind === 'other')) {
      return [];
    }
    if (sides.some(({ kind }) => kind === 'time')) {
      return texts.map((side): [Operand, string] => [side, `CAST(${side.sql} AS TIMESTAMPTZ)`]);
    }
    return isEquality ? [] : sides.map((side): [Operand, string] => [side, inTimeOrder(side.sql)]);
  });
}

/** Gives users' SQL the meaning that it has on events, as new SQL for some of its tokens. */
export function review(
  tokens: readonly Token[],
  columns: readonly WindowColumn[],
): Map<Token, string> {
  const rewritten = new Map<Token, string>();
  const rewrite = ({ first, last }: SqlName | Operand, sql: string): void =>
    tokens.slice(first, last + 1).forEach((token, at) => rewritten.set(token, at === 0 ? sql : ''));
  const fields = namesIn(tokens).flatMap((name): Field | [] => {
    const column = columns.find((one) => looseName(one.name) === looseName(name.name));
    return column ? { ...name, column } : [];
  });

  for (const field of fields) {
    // DuckDB would give JSON, in which text keeps its quotes, null is a value and 1.4 compares as
    // 1.
    if (field.column.castTo === 'JSON' && isSymbol(tokens[field.last + 1], '[')) {
      throw new SqlTextError(
        `write ${field.name}.key for a nested field, or (${field.name}->>0) for an item of a list`,
      );
    }
    if (field.role === 'bare') {
      rewrite(field, bareWord(field, tokens[field.first] as Token, fields));
    } else if (field.last > field.first) {
      rewrite(field, sqlOf(field));
    }
  }
  for (const [operand, sql] of comparedTimes(tokens, fields)) {
    rewrite(operand, sql);
  }
  return rewritten;
}
