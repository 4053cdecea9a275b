import type { PreparedColumn } from '#libs/data-files';
import { isSymbol, isWord, type Token, tokenize } from '#libs/sql';
import { enclosingCall, isName } from './token-context.js';

/** Functions that take text as every argument. */
const JOINING = ['concat', 'concat_ws'];
/** Functions that take text first and give text. */
const CUTTING = [
  'substr',
  'substring',
  'left',
  'right',
  'lpad',
  'rpad',
  'trim',
  'ltrim',
  'rtrim',
  'replace',
  'lower',
  'upper',
];
const TAKING_TEXT = [
  ...JOINING,
  ...CUTTING,
  'length',
  'starts_with',
  'ends_with',
  'regexp_matches',
  'regexp_full_match',
];
const GIVING_TEXT = [...JOINING, ...CUTTING, 'strftime'];
const MATCHING = ['like', 'ilike', 'similar', 'glob'];
const ORDERING = ['<', '<=', '>', '>='];
const ARITHMETIC = ['+', '-', '*', '/', '%'];

/** Whether the column that stands from `first` to `last` among these tokens is used as text. */
function isUsedAsText(tokens: readonly Token[], first: number, last: number): boolean {
  const before = tokens[first - 1];
  const [after, next, third] = tokens.slice(last + 1, last + 4);
  if (isSymbol(after, '(', '.', ...ARITHMETIC) || isSymbol(before, ...ARITHMETIC)) return false;
  if (isSymbol(before, '||') || isSymbol(after, '||', '~')) return true;
  if (isWord(isWord(after, 'not') ? next : after, ...MATCHING)) return true;
  if ((isSymbol(after, ...ORDERING) || isWord(after, 'between')) && isWord(next, ...GIVING_TEXT))
    return isSymbol(third, '(');
  // Assay's own casts, which spell the number, have the name in quotes.
  const isCast = isSymbol(after, '::') || (isWord(after, 'as') && isWord(tokens[first - 2], 'cast', 'try_cast'));
  if (isCast) return tokens[last]?.kind === 'word' && isWord(next, 'varchar', 'text', 'string');
  if (!isSymbol(after, ',', ')')) return false;
  if (isSymbol(before, '(')) return isWord(tokens[first - 2], ...TAKING_TEXT);
  return isSymbol(before, ',') && isWord(enclosingCall(tokens, first), ...JOINING);
}

/**
 * A folder such as month=01 gives the number 1. Where SQL uses that column as text, as in `year || '-' || month`, it
 * means the 01 of the folder's name, and without the zero it would quietly match no rows. This puts the zero back.
 */
export function withZerosInText(sql: string, columns: readonly PreparedColumn[]): string {
  const widths = new Map(columns.flatMap(({ name, paddedTo }) => (paddedTo ? [[name.toLowerCase(), paddedTo]] : [])));
  if (widths.size === 0) return sql;
  const all = tokenize(sql);
  const tokens = all.filter((token) => token.kind !== 'space');
  const rewritten = new Map<Token, string>();
  tokens.forEach((token, last) => {
    const width = isName(token) ? widths.get(token.value.toLowerCase()) : undefined;
    if (width === undefined) return;
    let first = last;
    while (isSymbol(tokens[first - 1], '.') && isName(tokens[first - 2])) first -= 2;
    if (!isUsedAsText(tokens, first, last)) return;

    const reference = tokens.slice(first, last + 1);
    const column = reference.map((part) => part.text).join('');
    for (const part of reference) rewritten.set(part, '');
    // Another table of the query may have a column of this name that is text.
    const padded = `printf('%0${width}d', TRY_CAST(${column} AS BIGINT))`;
    rewritten.set(token, `(CASE WHEN typeof(${column}) = 'BIGINT' THEN ${padded} ELSE CAST(${column} AS VARCHAR) END)`);
  });
  return all.map((token) => rewritten.get(token) ?? token.text).join('');
}
