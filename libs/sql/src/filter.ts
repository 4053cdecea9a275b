import { isSlipOf } from '#libs/text';
import { isListItem, isSymbol, isWord, SqlTextError, type Token, withoutSpace } from './tokens.js';

/** Words that keep their SQL meaning where a bare value could stand. */
const KEYWORD_VALUES = [
  ...['null', 'true', 'false', 'current_date', 'current_time', 'current_timestamp', 'current_user'],
  ...['localtime', 'localtimestamp', 'session_user'],
];
const EQUALS = ['=', '=='];
const DIFFERS = ['!=', '<>'];

function onlyOne(
  columns: readonly string[],
  name: string,
  simplify: (name: string) => string,
): string | undefined {
  const alike = columns.filter((column) => simplify(column) === simplify(name));
  return alike.length === 1 ? alike[0] : undefined;
}

/** The column spelled exactly so, or else the only one that differs just in case. */
export function findExactColumn(name: string, columns: readonly string[]): string | undefined {
  return columns.includes(name) ? name : onlyOne(columns, name, (text) => text.toLowerCase());
}

/** The column that `name` means. A spreadsheet's header `Order Id` answers to `order_id` too. */
export function findColumn(name: string, columns: readonly string[]): string | undefined {
  return (
    findExactColumn(name, columns) ??
    onlyOne(columns, name, (text) => text.toLowerCase().replaceAll(' ', '_'))
  );
}

function endsCondition(token: Token | undefined): boolean {
  return token === undefined || isSymbol(token, ')', ',') || isWord(token, 'and', 'or', 'then');
}

/** For each token, whether it lies inside a subquery, whose names belong to other tables. */
export function subqueryMask(tokens: readonly Token[]): boolean[] {
  const open: boolean[] = [];
  return tokens.map((token, index) => {
    if (isSymbol(token, '(')) {
      open.push(open.at(-1) === true || isWord(tokens[index + 1], 'select', 'with', 'from'));
    }
    const inside = open.at(-1) === true;
    if (isSymbol(token, ')')) {
      open.pop();
    }
    return inside;
  });
}

/**
 * Gives a filter the meaning that its author had in mind:
 * - `x = null` is never true in SQL, so it would pass forever; it becomes `x IS NULL`;
 * - in `state = refunded`, a word that names no column is text;
 * - a column in mixed case is quoted, so that the engine does not fold it.
 */
export function interpretFilter(all: readonly Token[], columns: readonly string[]): Token[] {
  const tokens = withoutSpace(all);
  const inSubquery = subqueryMask(tokens);
  const replacements = new Map<Token, Token>();
  const replace = (token: Token, kind: Token['kind'], value: string): void => {
    replacements.set(token, { kind, text: value, value });
  };

  for (const [index, token] of tokens.entries()) {
    const before = tokens[index - 1];
    const after = tokens[index + 1];
    if (
      isSymbol(token, ...EQUALS, ...DIFFERS) &&
      (isWord(after, 'null') || isWord(before, 'null'))
    ) {
      const negated = DIFFERS.includes(token.text);
      const nullFirst = negated ? 'IS DISTINCT FROM' : 'IS NOT DISTINCT FROM';
      const operator =
        isWord(after, 'null') && endsCondition(tokens[index + 2])
          ? `IS${negated ? ' NOT' : ''}`
          : nullFirst;
      const spaced =
        all[all.indexOf(token) - 1]?.kind === 'space' &&
        all[all.indexOf(token) + 1]?.kind === 'space';
      replace(token, 'symbol', spaced ? operator : ` ${operator} `);
      if (after && isWord(after, 'null')) {
        replace(after, 'word', 'NULL');
      }
    } else if (isSymbol(token, '==')) {
      replace(token, 'symbol', '=');
    }
    const isCompared = isSymbol(before, ...EQUALS, ...DIFFERS) && endsCondition(after);
    if (
      token.kind === 'quoted' &&
      isCompared &&
      !inSubquery[index] &&
      findExactColumn(token.value, columns) === undefined
    ) {
      throw new SqlTextError(`there is no column ${token.text}; text goes in single quotes`);
    }
    if (token.kind !== 'word' || inSubquery[index] || isWord(token, ...KEYWORD_VALUES)) {
      continue;
    }
    if (isSymbol(before, '.', '::') || isSymbol(after, '(', '.') || after?.kind === 'string') {
      continue;
    }

    const column = findColumn(token.text, columns);
    if (column === undefined) {
      // As text, a misspelt column would match nothing, and a count of bad rows would pass for
      // ever.
      const meant =
        isCompared &&
        columns.find((other) => other !== tokens[index - 2]?.value && isSlipOf(token.text, other));
      if (meant) {
        throw new SqlTextError(
          `there is no column ${token.text}; did you mean ${meant}? If it is text, write '${token.text}'`,
        );
      }
      if (isCompared || isListItem(tokens, index)) {
        replace(token, 'string', token.text);
      }
    } else if (needsQuotes(column, token, before)) {
      replace(token, 'quoted', column);
    }
  }
  return all.map((token) => replacements.get(token) ?? token);
}

function needsQuotes(column: string, token: Token, before: Token | undefined): boolean {
  // Bare, `user` would silently mean the session's user; the others would not parse.
  if (isWord(token, 'user', 'order', 'group', 'table', 'column', 'default', 'limit', 'desc')) {
    return !isWord(before, 'within');
  }
  // After these, a word is a type or a field of a date even where a column shares its name.
  const isKeyword =
    isWord(before, 'as') || isWord(token, 'end', 'and', 'or', 'not', 'in', 'is', 'from', 'case');
  return (column !== column.toLowerCase() || column.includes(' ')) && !isKeyword;
}
