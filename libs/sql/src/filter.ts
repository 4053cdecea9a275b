import { isTypoOf } from '#libs/text';
import { isListItem, isSymbol, isWord, SqlTextError, type Token, withoutSpace } from './tokens.js';

/** Words that keep their SQL meaning where a bare value could stand. */
const KEYWORD_VALUES = [
  'null',
  'true',
  'false',
  'current_date',
  'current_time',
  'current_timestamp',
  'current_user',
  'localtime',
  'localtimestamp',
  'session_user',
];
const EQUALS = ['=', '=='];
const DIFFERS = ['!=', '<>'];

function findUniqueMatch(
  columns: readonly string[],
  name: string,
  simplify: (name: string) => string,
): string | undefined {
  const alike = columns.filter((column) => simplify(column) === simplify(name));
  return alike.length === 1 ? alike[0] : undefined;
}

/** The column with exactly this name, or else the only one that differs from it just in case. */
export function findExactColumn(name: string, columns: readonly string[]): string | undefined {
  return columns.includes(name)
    ? name
    : findUniqueMatch(columns, name, (text) => text.toLowerCase());
}

/** Like `findExactColumn`, but `order_id` also finds a spreadsheet's header `Order Id`. */
export function findColumn(name: string, columns: readonly string[]): string | undefined {
  return (
    findExactColumn(name, columns) ??
    findUniqueMatch(columns, name, (text) => text.toLowerCase().replaceAll(' ', '_'))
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
export function interpretFilter(tokens: readonly Token[], columns: readonly string[]): Token[] {
  const words = withoutSpace(tokens);
  const inSubquery = subqueryMask(words);
  const replacements = equalityReplacements(tokens, words);

  for (const [index, token] of words.entries()) {
    const replacement = inSubquery[index] ? null : interpretName(token, words, index, columns);
    if (replacement) {
      replacements.set(token, replacement);
    }
  }
  return tokens.map((token) => replacements.get(token) ?? token);
}

function newToken(kind: Token['kind'], value: string): Token {
  return { kind, text: value, value };
}

/** Turns comparisons with NULL into tests for it, and `==` into `=`. */
function equalityReplacements(
  tokens: readonly Token[],
  words: readonly Token[],
): Map<Token, Token> {
  const replacements = new Map<Token, Token>();
  for (const [index, token] of words.entries()) {
    const after = words[index + 1];
    const isBesideNull = isWord(after, 'null') || isWord(words[index - 1], 'null');
    if (isBesideNull && isSymbol(token, ...EQUALS, ...DIFFERS)) {
      const operator = nullOperator(token, after, words[index + 2]);
      const at = tokens.indexOf(token);
      const isSpaced = tokens[at - 1]?.kind === 'space' && tokens[at + 1]?.kind === 'space';
      replacements.set(token, newToken('symbol', isSpaced ? operator : ` ${operator} `));
      if (after && isWord(after, 'null')) {
        replacements.set(after, newToken('word', 'NULL'));
      }
    } else if (isSymbol(token, '==')) {
      replacements.set(token, newToken('symbol', '='));
    }
  }
  return replacements;
}

/** IS can be used only where NULL is the whole right side of the comparison. */
function nullOperator(sign: Token, operand: Token | undefined, next: Token | undefined): string {
  const isNegated = DIFFERS.includes(sign.text);
  if (isWord(operand, 'null') && endsCondition(next)) {
    return isNegated ? 'IS NOT' : 'IS';
  }
  return isNegated ? 'IS DISTINCT FROM' : 'IS NOT DISTINCT FROM';
}

/** Whether the token is a word, and no keyword value, function, type or part of a longer name. */
function isBareWord(words: readonly Token[], index: number): boolean {
  const token = words[index];
  const after = words[index + 1];
  return (
    token?.kind === 'word' &&
    !isWord(token, ...KEYWORD_VALUES) &&
    !isSymbol(words[index - 1], '.', '::') &&
    !isSymbol(after, '(', '.') &&
    after?.kind !== 'string'
  );
}

/** The quoted column or the text that `token`, at `index`, stands for. Null leaves it as it is. */
function interpretName(
  token: Token,
  words: readonly Token[],
  index: number,
  columns: readonly string[],
): Token | null {
  const before = words[index - 1];
  const isCompared = isSymbol(before, ...EQUALS, ...DIFFERS) && endsCondition(words[index + 1]);
  if (
    token.kind === 'quoted' &&
    isCompared &&
    findExactColumn(token.value, columns) === undefined
  ) {
    throw new SqlTextError(`there is no column ${token.text}; text goes in single quotes`);
  }
  if (!isBareWord(words, index)) {
    return null;
  }

  const column = findColumn(token.text, columns);
  if (column !== undefined) {
    return needsQuotes(column, token, before) ? newToken('quoted', column) : null;
  }

  if (isCompared) {
    const leftSide = words[index - 2]?.value;
    const otherColumns = columns.filter((other) => other !== leftSide);
    refuseMisspeltColumn(token.text, otherColumns);
  }
  return isCompared || isListItem(words, index) ? newToken('string', token.text) : null;
}

/** As text, a misspelt column would match nothing, and a count of bad rows would always pass. */
function refuseMisspeltColumn(word: string, columns: readonly string[]): void {
  const meant = columns.find((column) => isTypoOf(word, column));
  if (meant) {
    throw new SqlTextError(
      `there is no column ${word}; did you mean ${meant}? If it is text, write '${word}'`,
    );
  }
}

function needsQuotes(column: string, token: Token, before: Token | undefined): boolean {
  // Unquoted, `user` would silently mean the session's user, and the others would not parse.
  if (isWord(token, 'user', 'order', 'group', 'table', 'column', 'default', 'limit', 'desc')) {
    return !isWord(before, 'within');
  }
  // A word after AS is a type, and these words are keywords, even if a column has their name.
  const isKeyword =
    isWord(before, 'as') || isWord(token, 'end', 'and', 'or', 'not', 'in', 'is', 'from', 'case');
  return (column !== column.toLowerCase() || column.includes(' ')) && !isKeyword;
}
