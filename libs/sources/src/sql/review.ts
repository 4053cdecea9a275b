import {
  type Column,
  findExactColumn,
  isName,
  isSymbol,
  isWord,
  SqlTextError,
  subqueryMask,
  type Token,
} from '#libs/sql';

// The helpers that dialects' `review` functions share. Users' SQL is tokenised by the standard's
// rules and then written again, so an engine sees exactly the tokens that were reviewed.

/** The name that a word or a quoted name spells. It is empty for any other token. */
export function nameOf(token: Token | undefined): string {
  return token && isName(token) ? token.value : '';
}

export function isComparison(token: Token | undefined): boolean {
  return isSymbol(token, '=', '==', '<>', '!=', '<', '<=', '>', '>=');
}

export function refuse(what: string, why: string): never {
  throw new SqlTextError(`${what} is not allowed: ${why}`);
}

/**
 * Refuses every symbol but the common operators and the marks in `others`. An unknown mark might
 * open a comment or a string that only the engine sees.
 */
export function requirePlainSymbols(words: readonly Token[], others: string): void {
  for (const { kind, text } of words) {
    // An operator such as IS NOT, which `interpretFilter` wrote, is a symbol too.
    if (kind !== 'symbol' || /^[A-Z ]+$/.test(text)) {
      continue;
    }
    if (text === '#') {
      refuse('#', 'begin a comment with --');
    }
    if ([...text].some((mark) => !`()+-*/%=<>!,.|${others}`.includes(mark))) {
      refuse(text, text === '::' ? 'write CAST(x AS type)' : 'put it in quotes if it is text');
    }
  }
}

const ESCAPES: Record<string, string> = { '\\': '\\', "'": "'", n: '\n', r: '\r', t: '\t' };

/** The text of a string token, or of an E'…' string; null for other tokens. */
export function textIn({ kind, text, value }: Token): string | null {
  if (kind !== 'escaped') {
    return kind === 'string' ? value : null;
  }
  return text
    .slice(2, -1)
    .replace(
      /\\[^]|''/g,
      (escape) =>
        ESCAPES[escape.slice(1)] ?? refuse(escape, "E'…' knows \\\\, \\', \\n, \\r and \\t"),
    );
}

/**
 * Refuses a string such as '\\d', for an engine whose strings have backslash escapes. Some authors
 * would mean one backslash by it and others two, so neither reading is safe.
 */
export function refuseUnclearBackslashes({ kind, text }: Token): void {
  const escape =
    kind === 'string' && text.startsWith("'") ? /\\[\\nrt0"]/.exec(text)?.[0] : undefined;
  if (escape) {
    throw new SqlTextError(
      `${escape} in ${text} could be meant in two ways; write E'…' for escapes, or $$…$$ for text as it stands`,
    );
  }
}

/** For each token, the table's column that it names, if it does. */
export function columnsNamed(
  words: readonly Token[],
  columns: readonly Column[],
): (Column | undefined)[] {
  const names = columns.map(({ name }) => name);
  const inSubquery = subqueryMask(words);
  return words.map((token, index) => {
    if (nameOf(token) === '' || inSubquery[index] || isSymbol(words[index + 1], '(', '.')) {
      return undefined;
    }
    if (words[index + 1]?.kind === 'string' || isWord(words[index - 1], 'as')) {
      return undefined;
    }
    return columns[names.indexOf(findExactColumn(token.value, names) ?? '')];
  });
}
