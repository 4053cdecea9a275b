import {
  type Column,
  type Dialect,
  isListItem,
  isNumeric,
  isSymbol,
  isTemporal,
  isWord,
  type Token,
} from '#libs/sql';
import {
  columnsNamed,
  isComparison,
  nameOf,
  refuse,
  requirePlainSymbols,
  textIn,
} from '../sql/review.js';
import { parseIsoTime } from '../sql/time-text.js';

type Literals = Pick<Dialect, 'text' | 'literal' | 'number'>;

/** A string after one of these words has its type already. */
const LITERAL_TYPES = [
  'date',
  'time',
  'timestamp',
  'decimal',
  'double',
  'real',
  'number',
  'uuid',
  'ipaddress',
];

const isArithmetic = (token: Token | undefined): boolean =>
  isSymbol(token, '+', '-', '*', '/', '%', '||') || isWord(token, 'at');

function refuseUnsafe(words: readonly Token[]): void {
  requirePlainSymbols(words, '[]&');
  for (const [index, token] of words.entries()) {
    const after = words[index + 1];
    const name = nameOf(token);
    // Most table functions hand their text to another database, which may then write.
    const isBuiltIn = isWord(words[index + 2], 'sequence') && isSymbol(words[index + 3], '(');
    if (isWord(token, 'table') && isSymbol(after, '(') && !isBuiltIn) {
      refuse('TABLE(…)', 'a check reads only tables');
    }
    if (/^ai_\w+$/i.test(name) && isSymbol(after, '(')) {
      refuse(`${name}()`, 'it sends rows to another host');
    }
    if (
      isWord(token, 'with') &&
      isWord(after, 'session', 'function') &&
      !isWord(words[index + 2], 'as') &&
      !isSymbol(words[index + 2], '(')
    ) {
      refuse(
        `WITH ${after?.text}`,
        "a check is one plain query; session properties go in the source's settings",
      );
    }
  }
}

/**
 * The index of the operand that the string at `index` is compared with, in `x = '…'`, `'…' = x`, `x
 * IN (…)` or `x BETWEEN …`. It is -1 if there is none, or if either side is part of a calculation.
 */
function counterpartOf(words: readonly Token[], index: number): number {
  const before = words[index - 1];
  const after = words[index + 1];
  const operandBefore = (at: number): number => {
    const place = at - (isWord(words[at - 1], 'not') ? 2 : 1);
    return isArithmetic(words[place - 1]) ? -1 : place;
  };
  if (isArithmetic(before) || isArithmetic(after)) {
    return -1;
  }
  if (isComparison(before) || isWord(before, 'between')) {
    return operandBefore(index - 1);
  }
  if (isWord(before, 'and') && isWord(words[index - 3], 'between')) {
    return operandBefore(index - 3);
  }
  if (isListItem(words, index)) {
    return operandBefore(words.slice(0, index).findLastIndex((token) => isWord(token, 'in')));
  }
  const isTyped = isWord(before, ...LITERAL_TYPES);
  return isComparison(after) && !isTyped && !isArithmetic(words[index + 3]) ? index + 2 : -1;
}

/** The text as a literal of the column's type. Null means that it stays a string. */
function typedLiteral(text: string, column: Column, literals: Literals): string | null {
  const literalType = /^(uuid|ipaddress|time)\b/.exec(column.type)?.[0];
  if (literalType) {
    return `${literalType.toUpperCase()} ${literals.text(text)}`;
  }
  if (isTemporal(column)) {
    return parseIsoTime(text, 'UTC') ? literals.literal(text, column) : null;
  }
  if (column.family === 'boolean') {
    return /^(true|false)$/i.test(text) ? text : null;
  }
  if (!isNumeric(column) || !/^-?\d+(\.\d+)?$/.test(text)) {
    return null;
  }
  return column.family === 'float' ? literals.literal(text, column) : literals.number(text);
}

/**
 * Refuses SQL that reaches beyond tables. Trino compares text only with text, so this also gives a
 * string or a variable the type of the column that it is compared with.
 */
export function review(
  words: readonly Token[],
  columns: readonly Column[],
  literals: Literals,
): Map<Token, string> {
  refuseUnsafe(words);
  const named = columnsNamed(words, columns);
  const rewritten = new Map<Token, string>();
  for (const [index, token] of words.entries()) {
    const text = textIn(token);
    if (text !== null) {
      const column = named[counterpartOf(words, index)];
      const literal = column ? typedLiteral(text, column, literals) : null;
      rewritten.set(token, literal ?? literals.text(text));
    } else if (isWord(token, 'is')) {
      // Trino has no IS TRUE or IS NOT TRUE, but IS [NOT] DISTINCT FROM means the same.
      const after = words[index + 1];
      if (isWord(after, 'true', 'false')) {
        rewritten.set(token, 'IS NOT DISTINCT FROM');
      } else if (after && isWord(after, 'not') && isWord(words[index + 2], 'true', 'false')) {
        rewritten.set(after, 'DISTINCT FROM');
      }
    }
  }
  return rewritten;
}
