import { closingOf, isSymbol, isWord, type Token, withoutSpace } from '#libs/sql';
import { nameOf } from '../sql/review.js';
import { type CatalogQuery, firstValues } from '../table-names.js';
import { clausesOf } from './clauses.js';
import { text } from './quoting.js';
import type { Settings } from './settings.js';

// A view's stored SELECT runs with the settings of the statement that reads it. Assay's settings
// could thus change the view's rows. So each view is wrapped in a subquery that restores the
// login's own values of those settings.

/** A place where a statement names a table. */
export interface TableUse {
  /** Null for the current database. */
  database: string | null;
  table: string;
  /** The tokens of the name, with any arguments, alias and FINAL. */
  tokens: Token[];
  /** SQL for what is read, without the alias. */
  source: string;
  /** SQL for the name by which the statement refers to it. A table after IN has none. */
  alias: string | null;
}

/** The words that may follow a table and are no alias. */
const AFTER_TABLE = [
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
  'window',
  'qualify',
  'order',
  'limit',
  'offset',
  'fetch',
  'union',
  'intersect',
  'except',
];

/** The tokeniser reads a backslash as itself, and the statement has each doubled. */
const unescaped = (token: Token | undefined): string => nameOf(token).replaceAll('\\\\', '\\');

/** Reads the table's name that begins at `start`, with any arguments but without an alias. */
function readTable(words: readonly Token[], start: number): TableUse {
  const isQualified = isSymbol(words[start + 1], '.');
  const name = isQualified ? start + 2 : start;
  // A view may have parameters.
  const end = isSymbol(words[name + 1], '(') ? closingOf(words, name + 1) + 1 : name + 1;
  const path = words.slice(start, name + 1).map((token) => token.text);
  const parameters = words.slice(name + 1, end).map((token) => token.text);
  return {
    database: isQualified ? unescaped(words[start]) : null,
    table: unescaped(words[name]),
    tokens: words.slice(start, end),
    source: [path.join(''), ...parameters].join(' '),
    alias: null,
  };
}

/** Reads a table of a FROM clause, with its alias and FINAL. Its name is its default alias. */
function readAliasedTable(words: readonly Token[], start: number): TableUse {
  const use = readTable(words, start);
  let end = start + use.tokens.length;
  let alias = words[use.database === null ? start : start + 2];
  let { source } = use;

  if (isWord(words[end], 'as')) {
    end += 1;
  }
  const isBareAlias = nameOf(words[end]) !== '' && !isWord(words[end], ...AFTER_TABLE);
  if (isWord(words[end - 1], 'as') || isBareAlias) {
    alias = words[end];
    end += 1;
  }
  if (isWord(words[end], 'final')) {
    source += ' FINAL';
    end += 1;
  }
  return { ...use, tokens: words.slice(start, end), source, alias: alias?.text ?? null };
}

/** Whether the name at `index` is the table of `x IN table` or `x IN (table)`. */
function followsIn(words: readonly Token[], index: number): boolean {
  const before = words[index - 1];
  const end = isSymbol(words[index + 1], '.') ? index + 3 : index + 1;
  const isAloneInList =
    isSymbol(before, '(') && isWord(words[index - 2], 'in') && isSymbol(words[end], ')');
  return isWord(before, 'in') || isAloneInList;
}

/**
 * Every name that stands where a table can. Some turn out to be table functions, or the names of a
 * WITH.
 */
export function tablesIn(statement: readonly Token[]): TableUse[] {
  const words = withoutSpace(statement);
  const clauses = clausesOf(words);
  const uses: TableUse[] = [];
  for (const [index, token] of words.entries()) {
    if (nameOf(token) === '') {
      continue;
    }
    const before = words[index - 1];
    if (clauses[index] === 'tables' && (isWord(before, 'from', 'join') || isSymbol(before, ','))) {
      // A join's condition may hold IS DISTINCT FROM.
      if (!isWord(words[index - 2], 'distinct')) {
        uses.push(readAliasedTable(words, index));
      }
    } else if (followsIn(words, index)) {
      uses.push(readTable(words, index));
    }
  }
  return uses;
}

/**
 * A query for the positions in `uses` of the tables that a statement's settings affect. Those are
 * views, and tables that may pass a read on to a view. A Join table counts too, because it refuses
 * any value of `join_use_nulls` but its own.
 */
function viewsAmongSql(uses: readonly TableUse[]): string {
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

/** Writes the statement so that each view among `uses` is read under `settings`. */
export async function shieldViews(
  statement: readonly Token[],
  uses: readonly TableUse[],
  settings: Settings,
  query: CatalogQuery,
): Promise<string> {
  const hasSettings = Object.keys(settings).length > 0;
  const positions = hasSettings ? firstValues(await query(viewsAmongSql(uses))) : [];
  const views = positions
    .map((position) => uses[Number(position)])
    .filter((use) => use !== undefined);
  return withViewsUnder(statement, views, settings);
}

function withViewsUnder(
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
