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

/**
 * Inspects users' SQL before it is sent. It throws a SqlTextError for anything that must not
 * reach the engine, and returns replacement SQL for each token that the engine would misread.
 * `words` are the tokens without spaces, with variables filled in. `columns` are those of the
 * table, or empty if the SQL is not about one table.
 */
export type Review = (
  words: readonly Token[],
  columns: readonly Column[],
) => ReadonlyMap<Token, string>;

/** The part of a dialect that turns names and text into SQL. */
export interface Quoting {
  /** Quotes a name, so that the engine takes it exactly as it is spelled. */
  identifier(name: string): string;
  /** A string literal for any text, including quotes and backslashes. */
  text(value: string): string;
  review?: Review | null;
}

const VARIABLE_IN_TEXT = /\{\{\s*([A-Za-z_]\w*)\s*\}\}/g;

/** Whether the token is a comment that MySQL would run. */
const holdsSql = ({ kind, text }: Token): boolean => kind === 'space' && /^\/\*M?!/.test(text);

const isBlank = (token: Token | undefined): boolean => token?.kind === 'space' && !holdsSql(token);

/** Removes the spaces and comments at both ends, and any final semicolons. */
function trimEnds(tokens: Token[]): void {
  while (isBlank(tokens.at(-1)) || isSymbol(tokens.at(-1), ';')) {
    tokens.pop();
  }
  while (isBlank(tokens[0])) {
    tokens.shift();
  }
}

function refuseTemplates(token: Token, next: Token | undefined): void {
  if (isSymbol(token, '{') && isSymbol(next, '{', '%')) {
    throw new SqlTextError(
      'only plain variables such as {{ ds }} are supported, not template expressions',
    );
  }
  const takesNoVariable = token.kind === 'quoted' || token.kind === 'escaped';
  if (takesNoVariable && token.text.search(VARIABLE_IN_TEXT) >= 0) {
    throw new SqlTextError(`a variable is a value and cannot stand inside ${token.text}`);
  }
}

function refuseCommonMistakes(tokens: readonly Token[]): void {
  // YAML takes an unquoted # for a comment, which cuts the SQL short.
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
}

/**
 * Tokenises and validates users' SQL that will be embedded in Assay's. It shares a query with other
 * checks, so it must not be able to leave its brackets or add a statement.
 */
export function readFragment(sql: string, syntax?: Syntax): Token[] {
  const tokens = tokenize(sql, syntax);
  trimEnds(tokens);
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
    } else if (isSymbol(token, ')')) {
      depth -= 1;
    }
    if (depth < 0) {
      throw new SqlTextError('a ")" closes nothing');
    }
    refuseTemplates(token, tokens[index + 1]);
  }

  refuseCommonMistakes(tokens);
  if (depth > 0) {
    throw new SqlTextError('a "(" is never closed');
  }
  return tokens;
}

/** Like `readFragment`, for SQL that must be a whole SELECT. */
export function readQuery(sql: string, syntax?: Syntax): Token[] {
  const tokens = readFragment(sql, syntax);
  const words = withoutSpace(tokens);
  const first = words.find((token) => !isSymbol(token, '('));
  if (!isWord(first, 'select', 'with', 'values', 'from', 'table')) {
    throw new SqlTextError(`it must be a SELECT, but begins with ${first?.text ?? 'nothing'}`);
  }

  const comparesWithNull = words.some(
    (token, index) => isSymbol(token, '=', '!=', '<>') && isWord(words[index + 1], 'null'),
  );
  if (comparesWithNull) {
    throw new SqlTextError('a comparison with NULL is never true; write IS NULL or IS NOT NULL');
  }
  return tokens;
}

/** The names of the variables that the SQL uses, on their own or inside strings. */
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

  const pieces = tokens.map((token, index) => {
    const replacement = rewritten?.get(token);
    const mayBeString =
      token.kind === 'string' || token.kind === 'variable' || replacement !== undefined;
    // A letter or quote just before a string would change how the engine reads its escapes.
    const gap = mayBeString && mayPrefixString(tokens[index - 1]) ? ' ' : '';
    return gap + (replacement ?? tokenSql(token, quoting));
  });
  return pieces.join('');
}

function mayPrefixString(token: Token | undefined): boolean {
  return ['word', 'number', 'string', 'escaped', 'variable'].includes(token?.kind ?? '');
}

function tokenSql(token: Token, quoting: Quoting): string {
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
}
