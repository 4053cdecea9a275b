import type { ColumnReference, InMemoryColumn, SqlName } from '#libs/sources';
import { isListItem, isName, isSymbol, isWord, subqueryMask, type Token } from '#libs/sql';
import { looseName } from './loose-name.js';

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

/** Whether `->` at this index begins a lambda. Before a path or an index, it reads JSON instead. */
function isLambdaArrow(tokens: readonly Token[], at: number): boolean {
  const body = tokens[at + 2];
  const isArrow = isSymbol(tokens[at], '-') && isSymbol(tokens[at + 1], '>');
  const readsJson = isSymbol(body, '>') || body?.kind === 'string' || body?.kind === 'number';
  return isArrow && !readsJson;
}

/** The variables of lambdas and list comprehensions, which are not fields. */
function localNames(tokens: readonly Token[]): string[] {
  const locals: Token[] = [];
  for (const [at, token] of tokens.entries()) {
    if (isWord(token, 'for', 'lambda')) {
      locals.push(...tokens.slice(at + 1, at + 2));
    } else if (isLambdaArrow(tokens, at)) {
      // The parameters are a list in brackets, or else the one token before the arrow.
      const before = tokens.slice(0, at);
      const isList = isSymbol(before.at(-1), ')');
      const start = isList ? before.findLastIndex((other) => isSymbol(other, '(')) : -1;
      locals.push(...before.slice(start));
    }
  }
  return locals.map(({ value }) => value);
}

/** Whether only a value can stand between these tokens, and not a type, a unit or a keyword. */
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

/** The dotted name that begins at `first`. Null for a function, a type or the rest of a path. */
function pathAt(tokens: readonly Token[], first: number): Omit<SqlName, 'role'> | null {
  const token = tokens[first] as Token;
  const isCall = (at: number): boolean => isSymbol(tokens[at + 1], '(');
  if (!isName(token) || isSymbol(tokens[first - 1], '.', '::') || isCall(first)) {
    return null;
  }

  let name = token.value;
  let last = first;
  while (isSymbol(tokens[last + 1], '.') && isName(tokens[last + 2]) && !isCall(last + 2)) {
    last += 2;
    name += `.${tokens[last]?.value}`;
  }
  return { name, first, last };
}

/**
 * Whether the user wrote one word without quotes. The token's kind does not tell, because the
 * engine marks some words as quoted, but leaves their text as it was.
 */
function isUnquotedWord(tokens: readonly Token[], first: number, last: number): boolean {
  const token = tokens[first] as Token;
  return last === first && token.text === token.value;
}

function roleOf(tokens: readonly Token[], first: number, last: number): SqlName['role'] {
  const token = tokens[first];
  const before = tokens[first - 1];
  const next = tokens[last + 1];
  const isSqlWord =
    (isWord(token, 'array') && isSymbol(next, '[')) ||
    (isWord(token, 'unknown') && isWord(before, 'not'));
  if (isSqlWord || !isValuePlace(before, next)) {
    return 'unsure';
  }

  const endsCondition = !next || isSymbol(next, ')', ',') || isWord(next, 'and', 'or', 'then');
  const mayBeText =
    (isSymbol(before, '=', '==', '!=', '<>') && endsCondition) || isListItem(tokens, first);
  return mayBeText && isUnquotedWord(tokens, first, last) ? 'bare' : 'field';
}

/** The names in users' SQL that may be fields of the events. Takes tokens without their spaces. */
export function namesIn(tokens: readonly Token[]): SqlName[] {
  const inSubquery = subqueryMask(tokens);
  const locals = localNames(tokens);
  const names: SqlName[] = [];
  for (const [first, token] of tokens.entries()) {
    const path = pathAt(tokens, first);
    if (!path || locals.includes(token.value)) {
      continue;
    }
    const isKeyword = isWord(token, ...KEYWORDS) || CLOCK_WORD.test(path.name);
    if (isKeyword && isUnquotedWord(tokens, first, path.last)) {
      continue;
    }
    names.push({ ...path, role: inSubquery[first] ? 'unsure' : roleOf(tokens, first, path.last) });
  }
  return names;
}

/** The names in users' SQL that match one of the columns. */
export function findColumns(
  tokens: readonly Token[],
  columns: readonly InMemoryColumn[],
): ColumnReference[] {
  const references: ColumnReference[] = [];
  for (const sqlName of namesIn(tokens)) {
    const column = columns.find(({ name }) => looseName(name) === looseName(sqlName.name));
    if (column) {
      references.push({ ...sqlName, column });
    }
  }
  return references;
}
