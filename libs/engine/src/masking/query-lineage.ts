import {
  isListItem,
  isName,
  isSymbol,
  isWord,
  type Syntax,
  type Token,
  tokenize,
  withoutSpace,
} from '#libs/sql';
import { type FromItem, fromItemsOf } from './from-items.js';

const nameOf = (token: Token | null | undefined): string => token?.value.toLowerCase() ?? '';

/** The names by which the rest of a query may refer to an item. */
const namesOf = ({ path, alias }: FromItem): string[] =>
  [path.at(-1), alias].map(nameOf).filter(Boolean);

/**
 * Whether an item's columns all get their names from its alias list, and their values from the
 * query's own text.
 */
function isSpelledOut({ kind, path, columnAliases }: FromItem): boolean {
  if (kind !== 'function') {
    return kind === 'values';
  }
  const name = path.at(-1);
  return (
    isWord(name, 'generate_series', 'range') || (isWord(name, 'unnest') && columnAliases.length > 0)
  );
}

function opensExpression(token: Token | undefined): boolean {
  if (token?.kind === 'symbol') {
    return !isSymbol(token, ')', ']', '}');
  }
  return isWord(
    token,
    'select',
    'distinct',
    'where',
    'on',
    'and',
    'or',
    'not',
    'by',
    'when',
    'then',
    'else',
  );
}

/**
 * What a SELECT's text tells of where its values come from. It knows no table's columns, so it errs
 * towards doubt.
 */
export class QueryLineage {
  private readonly tokens: Token[];
  private readonly items: FromItem[];
  /** The tokens that name an item in a FROM or WITH clause. */
  private readonly declarations: Set<Token | null | undefined>;
  private readonly itemNames: Set<string>;

  constructor(sql: string, syntax?: Syntax) {
    this.tokens = withoutSpace(tokenize(sql, syntax));
    this.items = fromItemsOf(this.tokens);
    this.declarations = new Set(this.items.flatMap(({ path, alias }) => [...path, alias]));
    this.itemNames = new Set(this.items.flatMap(namesOf));
  }

  /**
   * Every name in the query, and the keys in strings that may lead into JSON, as in `j ->> 'a'` or
   * `'$.a.b'`.
   */
  get names(): string[] {
    return this.tokens.flatMap((token, index) => {
      if (isName(token)) {
        return token.value;
      }
      const mayBeKey = token.kind === 'string' && isSymbol(this.tokens[index - 1], '>', '[', ',');
      if (!mayBeKey || isListItem(this.tokens, index)) {
        return [];
      }
      return [token.value, ...(token.value.match(/[\p{L}\p{N}_]+/gu) ?? [])];
    });
  }

  /**
   * The names that may be those of columns. A table's name is left out where it is read from or
   * qualifies a column.
   */
  get columnNames(): string[] {
    const qualifiers = new Set([...this.declarations].map(nameOf));
    return this.tokens
      .filter((token, index) => {
        if (!this.mayGiveValue(index)) {
          return false;
        }
        return !(isSymbol(this.tokens[index + 1], '.') && qualifiers.has(nameOf(token)));
      })
      .map((token) => token.value);
  }

  /** Whether the query may compute with a column, or rename it, without naming it. */
  get usesUnnamedColumns(): boolean {
    const { tokens } = this;
    return (
      this.items.some((item) => item.columnAliases.length > 0 && !isSpelledOut(item)) ||
      this.hasWord('unpivot') ||
      this.hasColumnsExpression ||
      this.unitesStarWithNames ||
      tokens.some((token, index) => isSymbol(token, '#') && tokens[index + 1]?.kind === 'number') ||
      tokens.some((_, index) => this.isWholeRow(index))
    );
  }

  /** Whether an output column can be nothing but the table column of that name. */
  passesThrough(column: string): boolean {
    const { tokens, items } = this;
    const name = column.toLowerCase();
    // A UNION puts any column under the name of another.
    if (this.hasWord('union')) {
      return false;
    }
    if (items.some(({ columnAliases }) => columnAliases.map(nameOf).includes(name))) {
      return false;
    }
    const places = tokens.flatMap((token, index) => {
      const mayBeName =
        isName(token) || (token.kind === 'string' && isWord(tokens[index - 1], 'as'));
      return mayBeName && nameOf(token) === name ? index : [];
    });
    // These give columns whose names the query does not show, such as `key` and `value`.
    const hasUnknownColumns =
      this.hasWord('pivot', 'unpivot') ||
      items.some((item) => item.kind === 'function' && !isSpelledOut(item));
    if (places.length === 0) {
      if (hasUnknownColumns || this.hasColumnsExpression) {
        return false;
      }
      // An engine makes up a name for an expression that has none.
      return /^[\p{L}\p{N}_ ]+$/u.test(name) && tokens.some((token) => isSymbol(token, '*'));
    }
    if (hasUnknownColumns && !places.every((index) => this.isQualifiedByTable(index))) {
      return false;
    }
    return places.every(
      (index) => opensExpression(tokens[index - 1]) && !isSymbol(tokens[index + 1], '(', ':'),
    );
  }

  /**
   * Whether a token is a name whose value may reach the output. A table's declaration, an alias or
   * a sort key is not.
   */
  private mayGiveValue(index: number): boolean {
    const token = this.tokens[index];
    const previous = this.tokens[index - 1];
    const isAlias =
      isWord(previous, 'as') || (isSymbol(previous, ')') && isSymbol(this.tokens[index - 2], '*'));
    return isName(token) && !this.declarations.has(token) && !isAlias && !isWord(previous, 'by');
  }

  private hasWord(...words: string[]): boolean {
    return this.tokens.some((token) => isWord(token, ...words));
  }

  /** DuckDB and ClickHouse choose columns by a pattern with `COLUMNS(…)`. */
  private get hasColumnsExpression(): boolean {
    return this.tokens.some(
      (token, index) => isWord(token, 'columns') && isSymbol(this.tokens[index + 1], '('),
    );
  }

  /**
   * As in `SELECT a FROM t UNION SELECT * FROM u`, where the columns of `u` take the names of the
   * first SELECT.
   */
  private get unitesStarWithNames(): boolean {
    const { tokens } = this;
    // For each open parenthesis, whether the first SELECT in it lists names.
    const listsNames: (boolean | undefined)[] = [undefined];
    for (const [index, token] of tokens.entries()) {
      if (isSymbol(token, '(')) {
        listsNames.push(undefined);
      }
      if (isSymbol(token, ')') && listsNames.length > 1) {
        listsNames.pop();
      }
      if (!isWord(token, 'select')) {
        continue;
      }
      const isStar = isSymbol(tokens[index + 1], '*');
      if (isStar && listsNames.at(-1) && isWord(tokens[index - 1], 'union', 'all', 'distinct')) {
        return true;
      }
      listsNames[listsNames.length - 1] ??= !isStar;
    }
    return false;
  }

  /** As in `to_jsonb(t)`, `t::text`, `row(t.*)` or `tuple(*)`. */
  private isWholeRow(index: number): boolean {
    const token = this.tokens[index];
    const previous = this.tokens[index - 1];
    const next = this.tokens[index + 1];
    if (isSymbol(token, '*')) {
      if (isSymbol(previous, '(')) {
        return !isWord(this.tokens[index - 2], 'count');
      }
      return isSymbol(next, ')', '::') || isWord(next, 'apply');
    }
    if (!this.mayGiveValue(index) || !this.itemNames.has(nameOf(token))) {
      return false;
    }
    if (isSymbol(next, '.')) {
      return isSymbol(previous, '(') && isSymbol(this.tokens[index + 2], '*');
    }
    const isValue = !isSymbol(previous, '.') && !isSymbol(next, '(');
    // The alias of a function or of VALUES stands for what the query's own text gave it.
    const hasRows = ({ kind }: FromItem): boolean => kind !== 'function' && kind !== 'values';
    return (
      isValue && this.items.some((item) => hasRows(item) && namesOf(item).includes(nameOf(token)))
    );
  }

  /** As in `t.id`, where `t` is a stored table and not something that the query makes. */
  private isQualifiedByTable(index: number): boolean {
    if (!isSymbol(this.tokens[index - 1], '.')) {
      return false;
    }
    const qualifier = nameOf(this.tokens[index - 2]);
    const madeNames = this.items.filter(({ kind }) => kind !== 'table').flatMap(namesOf);
    const meant = this.items.filter((item) => namesOf(item).includes(qualifier));
    return meant.length > 0 && !meant.flatMap(namesOf).some((name) => madeNames.includes(name));
  }
}
