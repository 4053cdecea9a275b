import { isSymbol, isWord, type Token, withoutSpace } from './tokens.js';

/** The tokens that are outside every bracket and every CASE. */
function outermost(tokens: readonly Token[]): Token[] {
  let depth = 0;
  return withoutSpace(tokens).filter((token) => {
    if (isSymbol(token, '(', '[') || isWord(token, 'case')) {
      depth += 1;
    }
    const isOutside = depth === 0;
    if (isSymbol(token, ')', ']') || isWord(token, 'end')) {
      depth -= 1;
    }
    return isOutside;
  });
}

/** Whether a query's first value is plainly a condition, as in `SELECT count(*) = 0 FROM t`. */
export function selectsCondition(query: readonly Token[]): boolean {
  const outer = outermost(query);
  const list = outer.slice(outer.findIndex((token) => isWord(token, 'select')) + 1);
  const end = list.findIndex(
    (token) => isSymbol(token, ',') || isWord(token, 'from', 'where', 'union'),
  );
  return list
    .slice(0, end < 0 ? undefined : end)
    .some(
      (token) =>
        isSymbol(token, '=', '==', '<>', '!=', '<', '<=', '>', '>=') ||
        isWord(token, 'and', 'or', 'not', 'is', 'in', 'like', 'between', 'exists', 'true', 'false'),
    );
}

/**
 * Whether a query sorts its rows without limiting them. An engine may ignore that order when the
 * query is a subquery.
 */
export function sortsAllRows(query: readonly Token[]): boolean {
  const outer = outermost(query);
  return (
    outer.some((token) => isWord(token, 'order')) &&
    !outer.some((token) => isWord(token, 'limit', 'fetch'))
  );
}
