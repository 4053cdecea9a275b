/**
 * A piece of users' SQL. `quoted` is a quoted name, `escaped` is an E'…' string, `variable` is
 * `{{ name }}`, and `space` includes comments. `text` is the token as it was written. `value` is
 * the content of a string or a quoted name, or the name of a variable. Otherwise it equals `text`.
 */
export interface Token {
  kind: 'word' | 'quoted' | 'string' | 'escaped' | 'number' | 'variable' | 'symbol' | 'space';
  text: string;
  value: string;
}

/** Users' SQL, or a value in it, cannot be read or is not allowed. */
export class SqlTextError extends Error {
  override readonly name = 'SqlTextError';
}

/** The index just after the closing mark of quoted text. A doubled mark does not close it. */
function endOfQuoted(sql: string, start: number, close: string, backslashEscapes: boolean): number {
  for (let at = start; at < sql.length; at += 1) {
    if (backslashEscapes && sql[at] === '\\') {
      at += 1;
    } else if (sql[at] === close && sql[at + 1] === close) {
      at += 1;
    } else if (sql[at] === close) {
      return at + 1;
    }
  }
  throw new SqlTextError(`a closing ${close} is missing`);
}

function endOfBlockComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) {
      return marks.lastIndex;
    }
  }
  throw new SqlTextError('a /* comment is never closed');
}

function matchAt(pattern: RegExp, sql: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(sql);
}

/** The first match wins. A pattern's group, if it has one, is the token's value. */
const TOKEN_PATTERNS: [Token['kind'], RegExp][] = [
  ['space', /\s+|--[^\n\r]*/y],
  ['variable', /\{\{\s*([A-Za-z_]\w*)\s*\}\}/y],
  // A bare date becomes a string, since an engine would read it as a subtraction.
  ['string', /(\d{4}-\d\d-\d\d)(?![\w.])/y],
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['word', /[\p{L}_][\p{L}\p{M}\p{N}_$]*/uy],
  // Word processors curl quotes, and no engine reads those.
  ['string', /[‘’]([^‘’]*)[‘’]/y],
  ['quoted', /[“”]([^“”]*)[“”]/y],
  ['symbol', /<>|!=|<=|>=|==|=>|::|:=|\|\||[^]/uy],
];

/** How an engine's users write strings and quoted names. */
export interface Syntax {
  /**
   * Reads the string or quoted name that begins at `at`, or gives null if none does. Check files
   * are validated by the standard syntax, before their source is known. So a form that a dialect
   * adds here must also be valid as standard tokens, as `r'\d'` is.
   */
  readQuoted(sql: string, at: number): Token | null;
}

/** Reads 'text', E'text', $tag$text$tag$, "a name" and `a name`. */
export function readStandardQuoted(sql: string, at: number): Token | null {
  const mark = sql[at] ?? '';
  if (mark === "'" || mark === '"' || mark === '`') {
    const text = sql.slice(at, endOfQuoted(sql, at + 1, mark, false));
    const value = text.slice(1, -1).replaceAll(mark + mark, mark);
    return { kind: mark === "'" ? 'string' : 'quoted', text, value };
  }

  if (matchAt(/e'/iy, sql, at)) {
    const text = sql.slice(at, endOfQuoted(sql, at + 2, "'", true));
    return { kind: 'escaped', text, value: text };
  }

  const tag = matchAt(/\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$/uy, sql, at)?.[0];
  if (!tag) {
    return null;
  }
  const close = sql.indexOf(tag, at + tag.length);
  if (close < 0) {
    throw new SqlTextError(`a closing ${tag} is missing`);
  }
  return {
    kind: 'string',
    text: sql.slice(at, close + tag.length),
    value: sql.slice(at + tag.length, close),
  };
}

const STANDARD_SYNTAX: Syntax = { readQuoted: readStandardQuoted };

function readUnquoted(sql: string, at: number): Token {
  if (sql.startsWith('/*', at)) {
    const text = sql.slice(at, endOfBlockComment(sql, at));
    return { kind: 'space', text, value: text };
  }
  for (const [kind, pattern] of TOKEN_PATTERNS) {
    const match = matchAt(pattern, sql, at);
    if (match) {
      return { kind, text: match[0], value: match[1] ?? match[0] };
    }
  }
  throw new SqlTextError(`cannot read "${sql[at]}"`);
}

/**
 * Splits SQL into tokens, whose texts together give the SQL back. Unknown syntax passes through.
 */
export function tokenize(sql: string, syntax = STANDARD_SYNTAX): Token[] {
  if (sql.includes('\0')) {
    throw new SqlTextError('it holds a NUL character');
  }
  const tokens: Token[] = [];
  for (let at = 0; at < sql.length;) {
    const token = syntax.readQuoted(sql, at) ?? readUnquoted(sql, at);
    tokens.push(token);
    at += token.text.length;
  }
  return tokens;
}

/** Whether the token is one of these unquoted words, in any case. Give `words` in lower case. */
export function isWord(token: Token | undefined, ...words: string[]): boolean {
  return token?.kind === 'word' && words.includes(token.text.toLowerCase());
}

export function isName(token: Token | undefined): boolean {
  return token?.kind === 'word' || token?.kind === 'quoted';
}

export function isSymbol(token: Token | undefined, ...symbols: string[]): boolean {
  return token?.kind === 'symbol' && symbols.includes(token.text);
}

export function withoutSpace(tokens: readonly Token[]): Token[] {
  return tokens.filter((token) => token.kind !== 'space');
}

/** Whether the token at `index` is a whole item of an `IN (…)` list. `tokens` has no spaces. */
export function isListItem(tokens: readonly Token[], index: number): boolean {
  if (!isSymbol(tokens[index + 1], ',', ')')) {
    return false;
  }
  let before = index - 1;
  while (isSymbol(tokens[before], ',')) {
    before -= 2;
  }
  return isSymbol(tokens[before], '(') && isWord(tokens[before - 1], 'in');
}

/** The index of the bracket that closes the one at `open`, or of the last token if none does. */
export function closingOf(words: readonly Token[], open: number): number {
  let depth = 0;
  for (let index = open; index < words.length; index += 1) {
    if (isSymbol(words[index], '(')) {
      depth += 1;
    }
    if (isSymbol(words[index], ')')) {
      depth -= 1;
    }
    if (depth === 0) {
      return index;
    }
  }
  return words.length - 1;
}
