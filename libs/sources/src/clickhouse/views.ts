import { isSymbol, isWord, type Token, withoutSpace } from '#libs/sql';
import { nameOf } from '../sql/review.js';
import { clausesOf, closingOf } from './clauses.js';
import { text } from './quoting.js';
import type { Settings } from './settings.js';

// A view's stored SELECT runs with the settings of the statement that reads it. So where a
// statement changes what SQL means, each view in it is put in a subquery that sets the login's own
// values again.

/** A place where a statement names a table. */
export interface TableUse {
  /** Null for the current database. */
  database: string | null;
  table: string;
  /** The name with any arguments, alias and FINAL. */
  tokens: Token[];
  /** SQL for what is read, without the alias. */
  source: string;
  /** SQL for the name that the statement knows it by. Null after IN, where it has none. */
  alias: string | null;
}

/** The words that may follow a table and are no alias. */
const AFTER_TABLE = [
  ...[
    'final',
    'sample',
    'on',
    'using',
    'global',
    'inner',
    'left',
    'right',
    'full',
    'cross',
    'natural',
    'paste',
    'any',
  ],
  ...[
    'all',
    'asof',
    'semi',
    'anti',
    'array',
    'join',
    'select',
    'prewhere',
    'where',
    'group',
    'with',
    'having',
  ],
  ...['window', 'qualify', 'order', 'limit', 'offset', 'fetch', 'union', 'intersect', 'except'],
];

/** The tokeniser reads a backslash as itself, and the statement has each doubled. */
const unescaped = (token: Token | undefined): string => nameOf(token).replaceAll('\\\\', '\\');

function useAt(words: readonly Token[], start: number, takesAlias: boolean): TableUse {
  const isQualified = isSymbol(words[start + 1], '.');
  const name = isQualified ? start + 2 : start;
  // A view may have parameters.
  let end = isSymbol(words[name + 1], '(') ? closingOf(words, name + 1) + 1 : name + 1;
  const path = words.slice(start, name + 1).map((token) => token.text);
  const source = [path.join(''), ...words.slice(name + 1, end).map((token) => token.text)];

  let alias = takesAlias ? words[name] : undefined;
  if (takesAlias) {
    if (isWord(words[end], 'as')) {
      end += 1;
    }
    if (
      isWord(words[end - 1], 'as') ||
      (nameOf(words[end]) !== '' && !isWord(words[end], ...AFTER_TABLE))
    ) {
      alias = words[end];
      end += 1;
    }
    if (isWord(words[end], 'final')) {
      source.push('FINAL');
      end += 1;
    }
  }
  return {
    database: isQualified ? unescaped(words[start]) : null,
    table: unescaped(words[name]),
    tokens: words.slice(start, end),
    source: source.join(' '),
    alias: alias?.text ?? null,
  };
}

/**
 * Every name that stands where a table can. Some turn out to be table functions, or the names of a
 * WITH.
 */
export function tablesIn(statement: readonly Token[]): TableUse[] {
  const words = withoutSpace(statement);
  const clauses = clausesOf(words);
  return words.flatMap((token, index) => {
    const before = words[index - 1];
    if (nameOf(token) === '') {
      return [];
    }
    if (clauses[index] === 'tables' && (isWord(before, 'from', 'join') || isSymbol(before, ','))) {
      return isWord(words[index - 2], 'distinct') ? [] : [useAt(words, index, true)];
    }
    const end = isSymbol(words[index + 1], '.') ? index + 3 : index + 1;
    const isAloneInList =
      isSymbol(before, '(') && isWord(words[index - 2], 'in') && isSymbol(words[end], ')');
    return isWord(before, 'in') || isAloneInList ? [useAt(words, index, false)] : [];
  });
}

/**
 * A query for the positions in `uses` of the tables that the settings would reach into: views, and
 * tables that may pass a read on to one. A Join table is among them because it refuses any
 * `join_use_nulls` but its own.
 */
export function viewsAmongSql(uses: readonly TableUse[]): string {
  const names = uses.map(
    ({ database, table }) =>
      `(${database === null ? 'currentDatabase()' : text(database)}, ${text(table)})`,
  );
  const views = "SELECT name FROM system.tables WHERE engine = 'View'";
  return `SELECT arrayJoin(arrayFilter(i -> [${names.join(', ')}][i + 1] = (database, name), range(${uses.length})))
FROM system.tables
WHERE name IN (${uses.map(({ table }) => text(table)).join(', ')})
  AND (engine IN ('View', 'Merge', 'Join') OR engine = 'Distributed' AND splitByChar('''', engine_full)[6] IN (${views}))`;
}

/** The statement, with each of `views` read under `settings`. */
export function withViewsUnder(
  statement: readonly Token[],
  views: readonly TableUse[],
  settings: Settings,
): string {
  const changes = Object.entries(settings).map(([name, value]) => `${name} = ${text(value)}`);
  const rewritten = new Map<Token, string>();
  for (const { tokens, source, alias } of views) {
    const subquery = `(SELECT * FROM ${source} SETTINGS ${changes.join(', ')})${alias === null ? '' : ` AS ${alias}`}`;
    for (const [index, token] of tokens.entries()) {
      rewritten.set(token, index === 0 ? subquery : '');
    }
  }
  return statement.map((token) => rewritten.get(token) ?? token.text).join('');
}
