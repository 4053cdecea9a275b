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

/** Functions that read files, run programs, reach other servers or leave a lock behind. */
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
 * Whether the string at `index` is compared, and so needs the exact collation. A date is left
 * alone: it has no case, and a collation could keep its comparison from using an index. A JSON path
 * takes no collation.
 */
function isComparedText(words: readonly Token[], index: number, text: string): boolean {
  const before = words[index - 1];
  const after = words[index + 1];
  const isDate = /^\d{4}-\d\d-\d\d[\d :.]*$/.test(text);
  const isJsonPath =
    text.startsWith('$') && isSymbol(before, '>') && isSymbol(words[index - 2], '-', '>');
  if (isDate || isJsonPath) {
    return false;
  }
  // A typed literal takes no collation, nor does one with a character set, such as _latin1'a'.
  if (isWord(before, 'date', 'time', 'timestamp', 'escape') || before?.text.startsWith('_')) {
    return false;
  }
  const isAfterDistinctFrom = isWord(before, 'from') && isWord(words[index - 2], 'distinct');
  return (
    comparesText(before) || comparesText(after) || isListItem(words, index) || isAfterDistinctFrom
  );
}

/** Whether the column at `index` is compared with something other than a string. */
function isComparedColumn(words: readonly Token[], index: number): boolean {
  // A string on the other side gets the collation itself.
  const isComparedOn = (side: 1 | -1): boolean =>
    comparesText(words[index + side]) && words[index + 2 * side]?.kind !== 'string';
  const isBeforeIsNotDistinct =
    isWord(words[index + 1], 'is') && isWord(words[index + 3], 'distinct');
  return (
    isBeforeIsNotDistinct ||
    isWord(words[index - 1], 'distinct', 'case') ||
    isComparedOn(1) ||
    isComparedOn(-1)
  );
}

/** The SQL of `x` or `t.x` if it begins at `start` and a bracket closes after it, or else null. */
function loneColumnAt(words: readonly Token[], start: number): string | null {
  const length = isSymbol(words[start + 1], '.') ? 3 : 1;
  const parts = words.slice(start, start + length);
  const isName =
    nameOf(parts.at(-1)) !== '' &&
    parts.every((part) => nameOf(part) !== '' || isSymbol(part, '.'));
  if (!isName || !isSymbol(words[start + parts.length], ')')) {
    return null;
  }
  return parts
    .map((part) => (part.kind === 'quoted' ? identifier(part.value) : part.text))
    .join('');
}

/** The engine spells IS NOT DISTINCT FROM as `<=>`. */
function rewriteNullSafeEquals(
  words: readonly Token[],
  index: number,
  rewritten: Map<Token, string>,
): void {
  const phrase = words.slice(index, index + 4);
  const [first, second, third] = phrase;
  // `interpretFilter` writes the whole phrase as one token.
  if (first?.text.trim() === 'IS NOT DISTINCT FROM') {
    rewritten.set(first, ' <=> ');
  } else if (isWord(first, 'is') && isWord(second, 'not') && isWord(third, 'distinct')) {
    for (const part of phrase) {
      rewritten.set(part, part === first ? '<=>' : '');
    }
  }
}

/** The parts of the dialect that the review writes with. */
export interface Spelling {
  text(value: string): string;
  column(column: Column): string;
  collation: string;
}

/**
 * Refuses SQL that writes, locks or reaches beyond tables. It also makes comparisons of text exact,
 * as they are on other engines, unless the SQL names a collation itself.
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
    const text = textIn(token);
    const column = named[index];
    if (text !== null) {
      const collate =
        isExact && isComparedText(words, index, text) ? ` COLLATE ${spelling.collation}` : '';
      rewritten.set(token, spelling.text(text) + collate);
    } else if (isExact && column?.family === 'text' && !isSymbol(words[index - 1], '.')) {
      if (isComparedColumn(words, index)) {
        rewritten.set(token, spelling.column(column));
      }
    } else if (isExact && isWord(token, 'distinct') && isWord(words[index - 2], 'count')) {
      // Counting a column's bytes beside it makes the count exact, whatever the column's type.
      const counted = loneColumnAt(words, index + 1);
      if (counted !== null) {
        rewritten.set(token, `DISTINCT CAST(${counted} AS BINARY),`);
      }
    } else {
      rewriteNullSafeEquals(words, index, rewritten);
    }
  }
  return rewritten;
}
