import type { Column } from './column.js';
import {
  isListItem,
  isSymbol,
  isWord,
  SqlTextError,
  type Syntax,
  type Token,
  tokenize,
  withoutSpace,
} from './tokens.js';

export type Variables = Readonly<Record<string, string | number | boolean>>;

/** The variables that Assay itself sets: a partition's `ds`, and the `ds` of the one after it. */
export const PARTITION_VARIABLES = ['ds', 'next_ds'];

/** The part of a dialect that turns names and text into SQL. */
export interface Quoting {
  identifier(name: string): string;
  text(value: string): string;
  /**
   * Looks over users' SQL, given without its spaces and with its variables filled in. Throws at
   * what must not reach the engine, and gives new SQL for the tokens that it would misread.
   * `columns` are the table's, if it is about one.
   */
  review?(words: readonly Token[], columns: readonly Column[]): ReadonlyMap<Token, string>;
}

const VARIABLE_IN_TEXT = /\{\{\s*([A-Za-z_]\w*)\s*\}\}/g;

/** A comment that MySQL would run. */
const holdsSql = ({ kind, text }: Token): boolean => kind === 'space' && /^\/\*M?!/.test(text);

/**
 * Reads SQL that will stand inside ours. It must not be able to reach out of its brackets, since it
 * shares a query with other checks.
 */
export function readFragment(sql: string, syntax?: Syntax): Token[] {
  const tokens = tokenize(sql, syntax);
  const isIdle = (token: Token | undefined): boolean => token?.kind === 'space' && !holdsSql(token);
  while (isIdle(tokens.at(-1)) || isSymbol(tokens.at(-1), ';')) {
    tokens.pop();
  }
  while (isIdle(tokens[0])) {
    tokens.shift();
  }
  if (withoutSpace(tokens).length === 0) {
    throw new SqlTextError('it is empty');
  }

  let depth = 0;
  for (const [index, token] of tokens.entries()) {
    if (isSymbol(token, ';')) {
      throw new SqlTextError('only one statement is allowed');
    }
    if (isSymbol(token, '(')) {
      depth += 1;
    }
    if (isSymbol(token, ')') && (depth -= 1) < 0) {
      throw new SqlTextError('a ")" closes nothing');
    }
    if (isSymbol(token, '{') && isSymbol(tokens[index + 1], '{', '%')) {
      throw new SqlTextError(
        'only plain variables such as {{ ds }} are supported, not template expressions',
      );
    }
    if (
      (token.kind === 'quoted' || token.kind === 'escaped') &&
      token.text.search(VARIABLE_IN_TEXT) >= 0
    ) {
      throw new SqlTextError(`a variable is a value and cannot stand inside ${token.text}`);
    }
  }
  if (isSymbol(tokens.at(-1), '=', '<', '>', '<=', '>=', '<>', '!=', '%')) {
    throw new SqlTextError(
      `it ends in ${tokens.at(-1)?.text}; put text in single quotes, and the whole in double ones if it has a #`,
    );
  }
  const words = withoutSpace(tokens);
  if (words.some((token, index) => isWord(token, 'null') && isListItem(words, index))) {
    throw new SqlTextError(
      'NULL in an IN list never matches, and makes NOT IN never true; test it with IS NULL',
    );
  }
  if (depth > 0) {
    throw new SqlTextError('a "(" is never closed');
  }
  return tokens;
}

export function readQuery(sql: string, syntax?: Syntax): Token[] {
  const tokens = readFragment(sql, syntax);
  const words = withoutSpace(tokens);
  const first = words.find((token) => !isSymbol(token, '('));
  if (!isWord(first, 'select', 'with', 'values', 'from', 'table')) {
    throw new SqlTextError(`it must be a SELECT, but begins with ${first?.text ?? 'nothing'}`);
  }
  if (
    words.some(
      (token, index) => isSymbol(token, '=', '!=', '<>') && isWord(words[index + 1], 'null'),
    )
  ) {
    throw new SqlTextError('a comparison with NULL is never true; write IS NULL or IS NOT NULL');
  }
  return tokens;
}

export function variablesIn(sql: string): string[] {
  if (!sql.includes('{{')) {
    return [];
  }
  return tokenize(sql).flatMap((token) => {
    if (token.kind === 'variable') {
      return [token.value];
    }
    return token.kind === 'string'
      ? [...token.value.matchAll(VARIABLE_IN_TEXT)].map((match) => match[1] ?? '')
      : [];
  });
}

export function valueOfVariable(variables: Variables, name: string): Variables[string] {
  const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
  if (value === undefined) {
    throw new SqlTextError(`the variable "${name}" has no value`);
  }
  if (String(value).includes('\0')) {
    throw new SqlTextError(`the variable "${name}" holds a NUL character`);
  }
  return value;
}

function filledIn(token: Token, variables: Variables): Token {
  const valueOf = (name: string): Variables[string] => valueOfVariable(variables, name);
  if (token.kind === 'string') {
    return {
      ...token,
      value: token.value.replace(VARIABLE_IN_TEXT, (_, name: string) => String(valueOf(name))),
    };
  }
  if (token.kind !== 'variable') {
    return token;
  }
  const value = valueOf(token.value);
  if (typeof value === 'string') {
    return { ...token, kind: 'string', value };
  }
  // The brackets keep "-" and a negative number from forming a comment.
  return { ...token, value: Number(value) < 0 ? `(${value})` : String(value) };
}

/** Writes tokens back as SQL, without comments, and with each variable as an escaped value. */
export function render(
  written: readonly Token[],
  quoting: Quoting,
  variables: Variables,
  columns: readonly Column[] = [],
): string {
  const tokens = written.map((token) => filledIn(token, variables));
  if (quoting.review && tokens.some(holdsSql)) {
    throw new SqlTextError('a /*! comment holds SQL for some servers only; write that SQL plainly');
  }
  const rewritten = quoting.review?.(withoutSpace(tokens), columns);
  const write = (token: Token): string => {
    switch (token.kind) {
      case 'space':
        return /^[ \t\n]+$/.test(token.text) ? token.text : ' ';
      case 'quoted':
        return quoting.identifier(token.value);
      case 'string':
        return quoting.text(token.value);
      case 'variable':
        return token.value;
      default:
        return token.text;
    }
  };
  // A letter or quote just before a string would change how the engine reads its escapes.
  const needsGap = (token: Token, index: number): boolean =>
    (['string', 'variable'].includes(token.kind) || rewritten?.has(token) === true) &&
    ['word', 'number', 'string', 'escaped', 'variable'].includes(tokens[index - 1]?.kind ?? '');
  return tokens
    .map(
      (token, index) =>
        (needsGap(token, index) ? ' ' : '') + (rewritten?.get(token) ?? write(token)),
    )
    .join('');
}
