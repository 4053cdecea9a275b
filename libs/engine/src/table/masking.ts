import type { Selection } from '#libs/dsl';
import { type Column, isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';
import { fitsWildcard } from '../wildcard.js';

export const MASK = '[masked]';

const isName = (token: Token): boolean => token.kind === 'word' || token.kind === 'quoted';

/** Whether a query's output column can be nothing but the table column of that name. */
function passesThrough(name: string, tokens: readonly Token[]): boolean {
  const places = tokens.flatMap((token, index) =>
    isName(token) && token.value.toLowerCase() === name.toLowerCase() ? index : [],
  );
  // An engine makes up a name for an expression that has none.
  if (places.length === 0) return /^[\p{L}\p{N}_ ]+$/u.test(name) && tokens.some((token) => isSymbol(token, '*'));
  const opensExpression = (token: Token | undefined): boolean =>
    (token?.kind === 'symbol' && !isSymbol(token, ')', ']')) ||
    isWord(token, 'select', 'distinct', 'where', 'on', 'and', 'or', 'not', 'by', 'when', 'then', 'else');
  return places.every((index) => opensExpression(tokens[index - 1]) && !isSymbol(tokens[index + 1], '(', ':'));
}

/** Gives the test of whether a column's values must not be shown. A pattern is `column` or `table.column`. */
export function maskerFor(
  { table, from }: Selection,
  patterns: readonly string[],
  columns: readonly Column[] = [],
): (column: string) => boolean {
  const columnPatterns = patterns.flatMap((pattern) => {
    const parts = pattern.split('.');
    const isThisTable = parts.length > 1 && (from !== null || fitsWildcard(table.at(-1) ?? '', parts.at(-2) ?? ''));
    return [pattern, ...(isThisTable ? parts.slice(-1) : [])];
  });
  // As loosely as checks name columns, and a repeated header's `email_2` is an email too.
  const loose = (name: string): string => name.trim().replaceAll(' ', '_');
  const isMasked = (column: string): boolean =>
    [loose(column), loose(column).replace(/_\d+$/, '')].some((name) =>
      columnPatterns.some((pattern) => fitsWildcard(name, loose(pattern))),
    );
  const tokens = from === null || patterns.length === 0 ? [] : withoutSpace(tokenize(from));
  // A query that touches a masked column could have put its values into any column that it computes or renames.
  const touchesMasked = tokens.some((token) => isName(token) && isMasked(token.value));
  // A UNION puts any column under the name of another.
  const isUnion = tokens.some((token) => isWord(token, 'union'));
  const holdsMasked = (name: string): boolean => {
    const { family, type = '' } = columns.find((column) => column.name === name) ?? {};
    if (family !== 'other' || /^(nullable\()?uuid\)?$/i.test(type)) return false;
    // A query may pack a whole row into one value, and a file's nested type names its fields.
    return (
      tokens.length > 0 ||
      (type.match(/"[^"]+"|(?<![\p{L}\p{N}_])[\p{L}\p{N}_]+(?= )/gu) ?? []).some((field) =>
        isMasked(field.replaceAll('"', '')),
      )
    );
  };
  return (name) => isMasked(name) || holdsMasked(name) || (touchesMasked && (isUnion || !passesThrough(name, tokens)));
}
