import { isSymbol, isWord, type Token } from '#libs/sql';
import type { ColumnReference, InMemoryColumn } from '../../in-memory-database.js';
import { duckDbDialect as dialect } from '../dialect.js';

const ISO_DATE = /^\d{4}-\d\d-\d\d/;
const ORDERINGS = ['<', '<=', '>', '>='];
const EQUALITIES = ['=', '!=', '<>'];

/** New SQL for the tokens from `first` to `last`. */
export interface Rewrite {
  first: number;
  last: number;
  sql: string;
}

/** A whole side of a comparison: a field, or a quoted date or time (`literal`). */
interface Operand extends Rewrite {
  kind: 'text' | 'time' | 'literal' | 'other';
}

interface Comparison {
  /** Two, or three for BETWEEN. */
  sides: Operand[];
  isEquality: boolean;
}

export const isText = ({ type, castTo }: InMemoryColumn): boolean =>
  type === 'text' && castTo === undefined;

function kindOf(column: InMemoryColumn): Operand['kind'] {
  if (isText(column)) {
    return 'text';
  }
  return column.type === 'instant' || column.castTo !== undefined ? 'time' : 'other';
}

function operandsIn(tokens: readonly Token[], fields: readonly ColumnReference[]): Operand[] {
  const operands = fields.map(({ first, last, column }): Operand => ({
    first,
    last,
    sql: dialect.identifier(column.name),
    kind: kindOf(column),
  }));
  for (const [at, { kind, value }] of tokens.entries()) {
    if (kind === 'string' && ISO_DATE.test(value)) {
      operands.push({ first: at, last: at, sql: dialect.text(value), kind: 'literal' });
    }
  }
  return operands;
}

/** Whether an operand beside this token is a whole side, rather than part of an expression. */
const isBoundary = (token: Token | undefined): boolean =>
  !token ||
  isSymbol(token, '(', ')', ',') ||
  isWord(token, 'and', 'or', 'not', 'when', 'then', 'else', 'end', 'where');

/** The comparison that begins with `left`, if each of its sides is one operand. */
function comparisonFrom(
  left: Operand,
  tokens: readonly Token[],
  operands: readonly Operand[],
): Comparison | null {
  const operandAt = (at: number): Operand | undefined => operands.find(({ first }) => first === at);
  const operatorAt = left.last + (isWord(tokens[left.last + 1], 'not') ? 2 : 1);
  const operator = tokens[operatorAt];
  const isBetween = isWord(operator, 'between');
  const isEquality = isSymbol(operator, ...EQUALITIES);
  const right = operandAt(operatorAt + 1);
  if (!right || !(isBetween || isEquality || isSymbol(operator, ...ORDERINGS))) {
    return null;
  }

  const sides = [left, right];
  if (isBetween) {
    const upper = isWord(tokens[right.last + 1], 'and') ? operandAt(right.last + 2) : undefined;
    if (!upper) {
      return null;
    }
    sides.push(upper);
  }

  const end = (sides.at(-1) as Operand).last;
  const isWhole = isBoundary(tokens[left.first - 1]) && isBoundary(tokens[end + 1]);
  return isWhole ? { sides, isEquality } : null;
}

/** A sort key for text: ISO times sort by their instants, and other text sorts as it is. */
function timeSortKey(sql: string): string {
  const utc = `strftime(timezone('UTC', TRY_CAST(${sql} AS TIMESTAMPTZ)), '%Y-%m-%dT%H:%M:%S.%f')`;
  return `coalesce(CASE WHEN regexp_matches(${sql}, '${ISO_DATE.source}') THEN ${utc} END, ${sql})`;
}

function rewritesFor({ sides, isEquality }: Comparison): Rewrite[] {
  const texts = sides.filter(({ kind }) => kind === 'text');
  if (texts.length === 0 || sides.some(({ kind }) => kind === 'other')) {
    return [];
  }
  if (sides.some(({ kind }) => kind === 'time')) {
    return texts.map((side) => ({ ...side, sql: `CAST(${side.sql} AS TIMESTAMPTZ)` }));
  }
  return isEquality ? [] : sides.map((side) => ({ ...side, sql: timeSortKey(side.sql) }));
}

/** JSON has times only as text. This rewrites comparisons so that such text compares as times. */
export function rewriteTimeComparisons(
  tokens: readonly Token[],
  fields: readonly ColumnReference[],
): Rewrite[] {
  const operands = operandsIn(tokens, fields);
  return operands.flatMap((left) => {
    const comparison = comparisonFrom(left, tokens, operands);
    return comparison ? rewritesFor(comparison) : [];
  });
}
