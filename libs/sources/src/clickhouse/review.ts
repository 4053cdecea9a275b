import { type Column, isSymbol, isWord, type Token } from '#libs/sql';
import {
  columnsNamed,
  nameOf,
  refuse,
  refuseUnclearBackslashes,
  requirePlainSymbols,
  textIn,
} from '../sql/review.js';
import { identifier, text } from './quoting.js';
import { nullOverNoRows, settingRequests } from './standard-meaning.js';

/**
 * The table functions that read files, reach other servers, run programs or run SQL given as text.
 */
const OUTSIDE_TABLES = new RegExp(
  `^(${[
    '(file|url|s3|hdfs|azureBlobStorage|hudi)(Cluster)?|filesystem|gcs|oss|cosn|(iceberg|deltaLake|paimon)\\w*',
    'remote(Secure)?|cluster(AllReplicas)?|mysql|postgresql|sqlite|mongodb|redis|jdbc|odbc|hive|ytsaurus|arrow(Flight|Stream)',
    'executable|eval|input|viewExplain|fuzzQuery',
  ].join('|')})$`,
  'i',
);

/**
 * Ordinary functions that reach as far. One can be passed by name, as in arrayMap(file, …), so it
 * is refused even with no bracket after it.
 */
const OUTSIDE_FUNCTIONS =
  /^(file|catboostEvaluate|hasColumnInTable|getClientHTTPHeader|generateSerialID|(ai|AI)[A-Z][a-z]\w*)$/;
const AI_FUNCTIONS = /^ai(classify|embed|extract|generate|translate)$/i;

function refuseOutside(words: readonly Token[], index: number, isColumn: boolean): void {
  const before = words[index - 1];
  const name = nameOf(words[index]);
  const isCall = isSymbol(words[index + 1], '(');
  const isOutside = OUTSIDE_FUNCTIONS.test(name) || AI_FUNCTIONS.test(name);
  if (isCall && (isOutside || OUTSIDE_TABLES.test(name))) {
    refuse(`${name}()`, 'a check reads only tables');
  }

  // APPLY takes a function's bare name, even where a column has that name too.
  const mayBeFunction = (): boolean => !isColumn || words.some((token) => isWord(token, 'apply'));
  if (isOutside && !isSymbol(before, '.') && mayBeFunction()) {
    refuse(name, `it names a function that reaches beyond tables; write a column as table.${name}`);
  }
}

/** Refuses what ClickHouse would read as a comment, a string or a clause of the whole query. */
function refuseOwnSyntax(token: Token, before: Token | undefined, after: Token | undefined): void {
  if (token.kind === 'word' && token.text.includes('$')) {
    refuse(token.text, 'put a name with $ in double quotes');
  }
  if (isSymbol(token, '/') && isSymbol(after, '/')) {
    refuse('//', 'begin a comment with --');
  }
  if (isWord(token, 'into') && isWord(after, 'outfile')) {
    refuse('INTO OUTFILE', 'a check only reads');
  }

  const isClause =
    nameOf(after) !== '' &&
    !isWord(after, 'is', 'in', 'not', 'like', 'ilike', 'between', 'and', 'or', 'as', 'from');
  if (isWord(token, 'settings') && isClause && !isSymbol(before, '.')) {
    refuse(
      'SETTINGS',
      "give them in the source's settings, or put a column of that name in double quotes",
    );
  }
}

/** Refuses SQL that reaches beyond tables, and gives the rest its standard meaning. */
export function review(words: readonly Token[], columns: readonly Column[]): Map<Token, string> {
  // The operator ? : is not allowed, since it would reach across the AND that joins two filters.
  requirePlainSymbols(words, '[]:');
  const named = columnsNamed(words, columns);
  const rewritten = nullOverNoRows(words);

  for (const [index, token] of words.entries()) {
    const after = words[index + 1];
    refuseUnclearBackslashes(token);
    refuseOutside(words, index, named[index] !== undefined);
    refuseOwnSyntax(token, words[index - 1], after);

    // Unquoted, these could begin a clause of the whole query.
    if (isWord(token, 'settings', 'format') && !isSymbol(after, '(')) {
      rewritten.set(token, `"${token.text}"`);
    }
    if (token.kind === 'escaped') {
      rewritten.set(token, text(textIn(token) ?? ''));
    }
  }

  for (const [token, request] of settingRequests(words)) {
    const written = token.kind === 'quoted' ? identifier(token.value) : token.text;
    rewritten.set(token, ` ${request} ${rewritten.get(token) ?? written}`);
  }
  return rewritten;
}
