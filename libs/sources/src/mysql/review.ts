import { type Column, isListItem, isSymbol, isWord, type Token } from '#libs/sql';
import {
  columnsNamed,
  isComparison,
  nameOf,
  refuse,
  refuseUnclearBackslashes,
  requirePlainSymbols,
  textIn,
} from '../sql/review.js';
import { identifier } from './quoting.js';

/** What reads files, runs programs, reaches other servers or leaves a lock behind. */
const FORBIDDEN_CALLS =
  /^(load_file|get_lock|sys_(exec|eval|get|set)|spider_\w+|binlog_\w+|(master|source)_\w+_wait)$/i;

const comparesText = (token: Token | undefined): boolean =>
  isComparison(token) || isWord(token, 'like', 'regexp', 'rlike', 'between', 'when', 'in');

function refuseUnsafe(words: readonly Token[]): void {
  requirePlainSymbols(words, '&^~@');
  for (const [index, token] of words.entries()) {
    const before = words[index - 1];
    const after = words[index + 1];
    refuseUnclearBackslashes(token);
    if (isWord(token, 'into', 'procedure')) {
      refuse(token.text, 'a check only reads');
    }
    if (
      (isWord(token, 'for') && isWord(after, 'update', 'share')) ||
      (isWord(token, 'lock') && isWord(after, 'in'))
    ) {
      refuse(`${token.text} ${after?.text}`, 'a check locks no rows');
    }
    if (FORBIDDEN_CALLS.test(nameOf(token)) && isSymbol(after, '(')) {
      refuse(`${token.value}()`, 'a check reads only tables');
    }
    if (isSymbol(token, '@') && !isSymbol(before, '@') && !isSymbol(after, '@')) {
      refuse('a @variable', 'write {{ name }}');
    }
    if (isSymbol(token, '||')) {
      refuse('||', 'its meaning depends on the server; write OR or CONCAT');
    }
  }
}

/**
 * Dates have no case, and a collation could cost their comparison its index. A JSON path takes
 * none.
 */
function isComparedText(words: readonly Token[], index: number, text: string): boolean {
  const before = words[index - 1];
  const after = words[index + 1];
  if (
    /^\d{4}-\d\d-\d\d[\d :.]*$/.test(text) ||
    (text.startsWith('$') && isSymbol(before, '>') && isSymbol(words[index - 2], '-', '>'))
  ) {
    return false;
  }
  if (isWord(before, 'date', 'time', 'timestamp', 'escape') || before?.text.startsWith('_')) {
    return false;
  }
  const isAfterDistinctFrom = isWord(before, 'from') && isWord(words[index - 2], 'distinct');
  return (
    comparesText(before) || comparesText(after) || isListItem(words, index) || isAfterDistinctFrom
  );
}

export interface Spelling {
  text(value: string): string;
  column(column: Column): string;
  collation: string;
}

/**
 * Makes comparisons of text exact, as they are on other engines, unless the SQL names a collation
 * itself.
 */
export function review(
  words: readonly Token[],
  columns: readonly Column[],
  spelling: Spelling,
): Map<Token, string> {
  refuseUnsafe(words);
  const rewritten = new Map<Token, string>();
  const isExact = !words.some((token) => isWord(token, 'collate'));
  const named = columnsNamed(words, columns);
  for (const [index, token] of words.entries()) {
    const before = words[index - 1];
    const after = words[index + 1];
    const text = textIn(token);
    const column = named[index];
    if (text !== null) {
      const collate =
        isExact && isComparedText(words, index, text) ? ` COLLATE ${spelling.collation}` : '';
      rewritten.set(token, spelling.text(text) + collate);
    } else if (isExact && column?.family === 'text' && !isSymbol(before, '.')) {
      const meetsOther = (step: number): boolean =>
        comparesText(words[index + step]) && words[index + 2 * step]?.kind !== 'string';
      const isDistinct = isWord(after, 'is') && isWord(words[index + 3], 'distinct');
      const isTested =
        isDistinct || isWord(before, 'distinct', 'case') || meetsOther(1) || meetsOther(-1);
      if (isTested) {
        rewritten.set(token, spelling.column(column));
      }
    } else if (isExact && isWord(token, 'distinct') && isWord(words[index - 2], 'count')) {
      // Whatever the column's type, its bytes can be counted beside it.
      const name = words.slice(index + 1, index + (isSymbol(words[index + 2], '.') ? 4 : 2));
      if (!isSymbol(words[index + 1 + name.length], ')') || nameOf(name.at(-1)) === '') {
        continue;
      }
      const sql = name
        .map((part) => (part.kind === 'quoted' ? identifier(part.value) : part.text))
        .join('');
      if (name.every((part) => nameOf(part) !== '' || isSymbol(part, '.'))) {
        rewritten.set(token, `DISTINCT CAST(${sql} AS BINARY),`);
      }
    } else if (token.text.trim() === 'IS NOT DISTINCT FROM') {
      rewritten.set(token, ' <=> ');
    } else if (
      isWord(token, 'is') &&
      isWord(after, 'not') &&
      isWord(words[index + 2], 'distinct')
    ) {
      for (const [at, part] of words.slice(index, index + 4).entries()) {
        rewritten.set(part, at === 0 ? '<=>' : '');
      }
    }
  }
  return rewritten;
}
