import type { PreparedColumn } from '#libs/data-files';
import { isName, isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';
import { enclosingCall } from './token-context.js';

/**
 * The macro casts text to a number. It leaves other types as they are, because another table of the
 * query may have a column of the same name.
 */
export const CREATE_NUMBER_MACRO =
  'CREATE TEMP MACRO folder_number(v VARCHAR) AS CAST(v AS BIGINT), (v) AS v';

/** Functions that take only numbers. */
const TAKING_NUMBERS =
  /^(sum|avg|mean|product|stddev\w*|var_\w+|variance|quantile_cont|abs|round|floor|ceil(ing)?|mod|pow(er)?|sqrt|make_(date|time|timestamp(tz)?)|to_(months|weeks|days|hours|minutes|seconds))$/i;
/** Functions that give one of the values that they take. */
const CHOOSING =
  /^(min|max|median|mode|first|last|any_value|coalesce|ifnull|nullif|least|greatest)$/i;
const GIVING_TEXT = [
  'strftime',
  'lpad',
  'substr',
  'substring',
  'left',
  'right',
  'concat',
  'printf',
  'format',
];
const ORDERING = ['<', '<=', '>', '>='];
const ARITHMETIC = ['+', '-', '*', '/', '%'];

/** The places of the first and the last token of an operand. */
interface Span {
  first: number;
  last: number;
}

const startsText = (token: Token | undefined): boolean =>
  token?.kind === 'string' || isWord(token, ...GIVING_TEXT);

/** The call or the brackets around a span. */
function enclosingSpan(tokens: readonly Token[], { first, last }: Span): Span {
  const call = enclosingCall(tokens, first);
  let end = last + 1;
  for (let depth = 0; end < tokens.length; end++) {
    if (isSymbol(tokens[end], '(')) {
      depth += 1;
    } else if (isSymbol(tokens[end], ')')) {
      depth -= 1;
    }
    if (depth < 0) {
      break;
    }
  }
  return { first: call ? tokens.indexOf(call) : first, last: end };
}

/** Whether an operand stands where DuckDB takes a number and refuses text. */
function needsNumber(tokens: readonly Token[], span: Span): boolean {
  const before = tokens[span.first - 1];
  const [after, next, third] = tokens.slice(span.last + 1, span.last + 4);
  if (
    isSymbol(after, '(', '.', '[', '::', '||') ||
    isSymbol(before, '||', '::') ||
    isWord(before, 'as')
  ) {
    return false;
  }
  if (isSymbol(before, ...ARITHMETIC) || isSymbol(after, ...ARITHMETIC)) {
    return true;
  }
  if (isSymbol(after, ...ORDERING) || isWord(after, 'between')) {
    return !startsText(next);
  }
  if (isWord(after, 'not') && isWord(next, 'between')) {
    return !startsText(third);
  }
  if (isSymbol(before, ...ORDERING) || isWord(before, 'between')) {
    return !startsText(tokens[span.first - 2]);
  }

  const isArgument =
    (isSymbol(before, '(', ',') || isWord(before, 'distinct')) && isSymbol(after, ',', ')');
  return isArgument && argumentNeedsNumber(tokens, span);
}

/** The same for an operand that is a whole argument of a call. */
function argumentNeedsNumber(tokens: readonly Token[], span: Span): boolean {
  const call = enclosingCall(tokens, span.first)?.text ?? '';
  if (!CHOOSING.test(call)) {
    return TAKING_NUMBERS.test(call);
  }

  // The call may give the operand back, so its other arguments and its own use decide.
  const [after, next] = tokens.slice(span.last + 1, span.last + 3);
  const outer = enclosingSpan(tokens, span);
  const isJoined =
    isSymbol(tokens[outer.first - 1], '||') || isSymbol(tokens[outer.last + 1], '||');
  const hasNumber = isSymbol(after, ',') && next?.kind === 'number' && !/^nullif$/i.test(call);
  return (hasNumber && !isJoined) || needsNumber(tokens, outer);
}

/** Whether an operand is on either side of `a IN (SELECT b FROM …)`. */
function meetsSubquery(tokens: readonly Token[], { first, last }: Span): boolean {
  const opensSubquery = (at: number): boolean =>
    isWord(tokens[at], 'in') && isSymbol(tokens[at + 1], '(') && isWord(tokens[at + 2], 'select');

  // The operand is `a`, before `[NOT] IN (SELECT`.
  const inAfter = isWord(tokens[last + 1], 'not') ? last + 2 : last + 1;
  if (opensSubquery(inAfter)) {
    return !isSymbol(tokens[first - 1], '||');
  }

  // The operand is `b`, after `IN (SELECT [DISTINCT]`.
  const inBefore = isWord(tokens[first - 1], 'distinct') ? first - 4 : first - 3;
  return isWord(tokens[last + 1], 'from') && opensSubquery(inBefore);
}

/** The names of the padded columns, and those that the query gives them with AS. */
function namesOf(tokens: readonly Token[], columns: readonly PreparedColumn[]): Set<string> {
  const names = new Set(
    columns.filter((column) => column.paddedTo).map(({ name }) => name.toLowerCase()),
  );
  for (const [at, token] of tokens.entries()) {
    const alias =
      isWord(tokens[at + 1], 'as') && !isSymbol(tokens[at + 3], ')') ? tokens[at + 2] : undefined;
    if (alias && isName(token) && names.has(token.value.toLowerCase())) {
      names.add(alias.value.toLowerCase());
    }
  }
  return names;
}

/**
 * Casts zero-padded columns to numbers where the query uses them as numbers. In SQL a folder such
 * as month=01 gives the text 01, so DuckDB refuses `month > 9` and `sum(month)`. A use that is not
 * recognised stays text, so it fails rather than loses the zero. `errorMessage` is DuckDB's
 * refusal, which is the only sign of whether a subquery gives numbers.
 */
export function withFolderNumbers(
  sql: string,
  columns: readonly PreparedColumn[],
  errorMessage: string,
): string {
  const isAboutSubquery = errorMessage.includes('IN/ANY/ALL');
  const withSpaces = tokenize(sql);
  const tokens = withoutSpace(withSpaces);
  const names = namesOf(tokens, columns);
  const rewritten = new Map<Token, string>();
  for (const [last, token] of tokens.entries()) {
    if (!isName(token) || !names.has(token.value.toLowerCase())) {
      continue;
    }
    let first = last;
    while (isSymbol(tokens[first - 1], '.') && isName(tokens[first - 2])) {
      first -= 2;
    }
    // In INTERVAL 1 month, the word is a unit.
    const isUnit = isWord(tokens[first - 2], 'interval') || isSymbol(tokens[first - 1], ')');
    const span = { first, last };
    const isNumber = needsNumber(tokens, span) || (isAboutSubquery && meetsSubquery(tokens, span));
    if (isUnit || !isNumber) {
      continue;
    }

    const reference = tokens.slice(first, last + 1);
    for (const part of reference) {
      rewritten.set(part, '');
    }
    rewritten.set(token, ` folder_number(${reference.map((part) => part.text).join('')})`);
  }
  return withSpaces.map((token) => rewritten.get(token) ?? token.text).join('');
}
