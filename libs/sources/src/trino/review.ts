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
import { readMoment } from '../sql/moments.js';
import {
  columnsNamed,
  isComparison,
  nameOf,
  refuse,
  requirePlainSymbols,
  textIn,
} from '../sql/review.js';

type Literals = Pick<Dialect, 'text' | 'literal' | 'number'>;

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
 * The place of what the text at `index` is compared with, in `x = '…'`, `'…' = x`, `x IN (…)` or `x
 * BETWEEN …`.
 */
function counterpartOf(words: readonly Token[], index: number): number {
  const before = words[index - 1];
  const after = words[index + 1];
  const leftOf = (at: number): number => {
    const place = at - (isWord(words[at - 1], 'not') ? 2 : 1);
    return isArithmetic(words[place - 1]) ? -1 : place;
  };
  if (isArithmetic(before) || isArithmetic(after)) {
    return -1;
  }
  if (isComparison(before) || isWord(before, 'between')) {
    return leftOf(index - 1);
  }
  if (isWord(before, 'and') && isWord(words[index - 3], 'between')) {
    return leftOf(index - 3);
  }
  if (isListItem(words, index)) {
    return leftOf(words.slice(0, index).findLastIndex((token) => isWord(token, 'in')));
  }
  const isTyped = isWord(
    before,
    'date',
    'time',
    'timestamp',
    'decimal',
    'double',
    'real',
    'number',
    'uuid',
    'ipaddress',
  );
  return isComparison(after) && !isTyped && !isArithmetic(words[index + 3]) ? index + 2 : -1;
}

function typed(text: string, column: Column, literals: Literals): string | null {
  const literalType = /^(uuid|ipaddress|time)\b/.exec(column.type)?.[0];
  if (literalType) {
    return `${literalType.toUpperCase()} ${literals.text(text)}`;
  }
  if (isTemporal(column)) {
    return readMoment(text, 'UTC') && literals.literal(text, column);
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
 * Trino compares text only with text, so a literal or variable beside a column is given that
 * column's type.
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
      rewritten.set(token, (column && typed(text, column, literals)) ?? literals.text(text));
    } else if (isWord(token, 'is')) {
      // There is no IS TRUE.
      const not = isWord(words[index + 1], 'not') ? words[index + 1] : undefined;
      if (!isWord(words[index + (not ? 2 : 1)], 'true', 'false')) {
        continue;
      }
      rewritten.set(not ?? token, not ? 'DISTINCT FROM' : 'IS NOT DISTINCT FROM');
    }
  }
  return rewritten;
}
