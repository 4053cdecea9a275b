/**
 * A piece of users' SQL. `value` is a string's or quoted name's content; for other kinds it equals
 * `text`.
 */
export interface Token {
  kind: 'word' | 'quoted' | 'string' | 'escaped' | 'number' | 'variable' | 'symbol' | 'space';
  text: string;
  value: string;
}

export class SqlTextError extends Error {
  override readonly name = 'SqlTextError';
}

/** Where the text that opens at `start` closes; a doubled closing mark stands for itself. */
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

const SIMPLE: [Token['kind'], RegExp][] = [
  ['space', /\s+|--[^\n\r]*/y],
  ['variable', /\{\{\s*([A-Za-z_]\w*)\s*\}\}/y],
  // Unquoted, an engine would subtract.
  ['string', /(\d{4}-\d\d-\d\d)(?![\w.])/y],
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['word', /[\p{L}_][\p{L}\p{M}\p{N}_$]*/uy],
  // Word processors curl quotes, and no engine reads those.
  ['string', /[‘’]([^‘’]*)[‘’]/y],
  ['quoted', /[“”]([^“”]*)[“”]/y],
  ['symbol', /<>|!=|<=|>=|==|=>|::|:=|\|\||[^]/uy],
];

function tokenAt(sql: string, at: number): Token {
  const upTo = (kind: Token['kind'], end: number, value?: string): Token => {
    const text = sql.slice(at, end);
    return { kind, text, value: value ?? text };
  };
  const first = sql[at] ?? '';
  if (first === "'" || first === '"' || first === '`') {
    const end = endOfQuoted(sql, at + 1, first, false);
    return upTo(
      first === "'" ? 'string' : 'quoted',
      end,
      sql.slice(at + 1, end - 1).replaceAll(first + first, first),
    );
  }
  if (matchAt(/e'/iy, sql, at)) {
    return upTo('escaped', endOfQuoted(sql, at + 2, "'", true));
  }
  if (sql.startsWith('/*', at)) {
    return upTo('space', endOfBlockComment(sql, at));
  }

  const tag = matchAt(/\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$/uy, sql, at)?.[0];
  if (tag) {
    const close = sql.indexOf(tag, at + tag.length);
    if (close < 0) {
      throw new SqlTextError(`a closing ${tag} is missing`);
    }
    return upTo('string', close + tag.length, sql.slice(at + tag.length, close));
  }
  for (const [kind, pattern] of SIMPLE) {
    const match = matchAt(pattern, sql, at);
    if (match) {
      return upTo(kind, at + match[0].length, match[1]);
    }
  }
  throw new SqlTextError(`cannot read "${first}"`);
}

export function tokenize(sql: string): Token[] {
  if (sql.includes('\0')) {
    throw new SqlTextError('it holds a NUL character');
  }
  const tokens: Token[] = [];
  for (let at = 0; at < sql.length;) {
    const token = tokenAt(sql, at);
    tokens.push(token);
    at += token.text.length;
  }
  return tokens;
}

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

/** Whether the token at `index` is a whole item of an `IN (…)` list. */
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
