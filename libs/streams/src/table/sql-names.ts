import { isListItem, isSymbol, isWord, subqueryMask, type Token } from '#libs/sql';

const words = (text: string): string[] => text.split(' ');
const KEYWORDS = words(
  'and or not is null in between like ilike case when then else end true false as distinct',
);
const BEFORE_A_VALUE = words(
  'and or not case when then else between like ilike glob distinct from where by in',
);
const AFTER_A_VALUE = words(
  'and or not is in between like ilike glob similar when then else end as asc desc order at collate isnull notnull',
);
const CLOCK_WORD = /^(current_(date|time|timestamp|user)|localtime(stamp)?|session_user)$/i;

/** A name in users' SQL. `a.b.c` is one name. */
export interface SqlName {
  name: string;
  /** The places of its first and last token. */
  first: number;
  last: number;
  /**
   * `bare` is a word as in `status = error`, which is text unless a field has its name. `unsure`
   * may be SQL's own.
   */
  role: 'field' | 'bare' | 'unsure';
}

const isName = (token: Token | undefined): boolean =>
  token?.kind === 'word' || token?.kind === 'quoted';

/**
 * The variables of lambdas and list comprehensions. An arrow before a path or an index reads JSON
 * instead.
 */
function localNames(tokens: readonly Token[]): string[] {
  return tokens.flatMap((token, at) => {
    if (isWord(token, 'for', 'lambda')) {
      return tokens[at + 1]?.value ?? [];
    }
    const body = tokens[at + 2];
    const isArrow = isSymbol(token, '-') && isSymbol(tokens[at + 1], '>');
    if (!isArrow || isSymbol(body, '>') || body?.kind === 'string' || body?.kind === 'number') {
      return [];
    }
    const head = tokens.slice(0, at);
    const from = isSymbol(head.at(-1), ')') ? head.findLastIndex((one) => isSymbol(one, '(')) : -1;
    return head.slice(from).map(({ value }) => value);
  });
}

/** Whether only a value can stand there, and not a type, a unit or another of SQL's words. */
function isValuePlace(before: Token | undefined, next: Token | undefined): boolean {
  const opens =
    before?.kind === 'symbol'
      ? !isSymbol(before, ')', ']')
      : !before || isWord(before, ...BEFORE_A_VALUE);
  const ends =
    next?.kind === 'symbol'
      ? !isSymbol(next, ':', ':=', '=>', '{')
      : !next || isWord(next, ...AFTER_A_VALUE);
  return opens && ends;
}

/** Takes tokens without their spaces. */
export function namesIn(tokens: readonly Token[]): SqlName[] {
  const inSubquery = subqueryMask(tokens);
  const locals = localNames(tokens);
  return tokens.flatMap((token, first): SqlName | [] => {
    const before = tokens[first - 1];
    if (!isName(token) || isSymbol(before, '.', '::') || isSymbol(tokens[first + 1], '(')) {
      return [];
    }
    let name = token.value;
    let last = first;
    while (
      isSymbol(tokens[last + 1], '.') &&
      isName(tokens[last + 2]) &&
      !isSymbol(tokens[last + 3], '(')
    ) {
      name += `.${tokens[(last += 2)]?.value}`;
    }
    // A word that the engine has put in quotes by now has none in its text.
    const isOneWord = last === first && token.text === token.value;
    if (
      locals.includes(token.value) ||
      (isOneWord && (isWord(token, ...KEYWORDS) || CLOCK_WORD.test(name)))
    ) {
      return [];
    }

    const next = tokens[last + 1];
    const isSqlWord =
      (isWord(token, 'array') && isSymbol(next, '[')) ||
      (isWord(token, 'unknown') && isWord(before, 'not'));
    if (inSubquery[first] || isSqlWord || !isValuePlace(before, next)) {
      return { name, first, last, role: 'unsure' };
    }
    const endsCondition = !next || isSymbol(next, ')', ',') || isWord(next, 'and', 'or', 'then');
    const mayBeText =
      (isSymbol(before, '=', '==', '!=', '<>') && endsCondition) || isListItem(tokens, first);
    return { name, first, last, role: isOneWord && mayBeText ? 'bare' : 'field' };
  });
}
