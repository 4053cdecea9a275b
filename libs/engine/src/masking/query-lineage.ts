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

const WORDS_BEFORE_EXPRESSION = 'select distinct where on and or not by when then else'.split(' ');

function opensExpression(token: Token | undefined): boolean {
  if (token?.kind === 'symbol') {
    return !isSymbol(token, ')', ']', '}');
  }
  return isWord(token, ...WORDS_BEFORE_EXPRESSION);
}

/**
 * Works out from a SELECT's text where its values may come from, so that masking can follow them.
 * It knows no table's columns, so when in doubt it assumes that a value may come from anywhere.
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
      this.hasPositionalReference ||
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

    const places = this.placesOf(name);
    // These give columns whose names the query does not show, such as `key` and `value`.
    const hasUnknownColumns =
      this.hasWord('pivot', 'unpivot') ||
      items.some((item) => item.kind === 'function' && !isSpelledOut(item));
    if (places.length === 0) {
      if (hasUnknownColumns || this.hasColumnsExpression) {
        return false;
      }
      // The column comes from a `*`, unless its name is one that an engine makes up for an
      // expression, such as `upper(email)`.
      return /^[\p{L}\p{N}_ ]+$/u.test(name) && tokens.some((token) => isSymbol(token, '*'));
    }
    if (hasUnknownColumns && !places.every((index) => this.isQualifiedByTable(index))) {
      return false;
    }
    // Each mention must read the column. An alias, or the name of a call or a key, does not.
    return places.every(
      (index) => opensExpression(tokens[index - 1]) && !isSymbol(tokens[index + 1], '(', ':'),
    );
  }

  /** The indexes of the tokens that spell a name, aliases in single quotes included. */
  private placesOf(name: string): number[] {
    const places: number[] = [];
    for (const [index, token] of this.tokens.entries()) {
      const isStringAlias = token.kind === 'string' && isWord(this.tokens[index - 1], 'as');
      if ((isName(token) || isStringAlias) && nameOf(token) === name) {
        places.push(index);
      }
    }
    return places;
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

  /** Whether the query refers to a column by its position, as in `#2`. */
  private get hasPositionalReference(): boolean {
    const { tokens } = this;
    return tokens.some(
      (token, index) => isSymbol(token, '#') && tokens[index + 1]?.kind === 'number',
    );
  }

  /** DuckDB and ClickHouse choose columns by a pattern with `COLUMNS(…)`. */
  private get hasColumnsExpression(): boolean {
    return this.tokens.some(
      (token, index) => isWord(token, 'columns') && isSymbol(this.tokens[index + 1], '('),
    );
  }

  /**
   * Whether a union renames columns, as `SELECT a FROM t UNION SELECT * FROM u` does: the columns
   * of `u` take the names of the first SELECT.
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

  /**
   * Whether a token stands for a whole row, as in `to_jsonb(t)`, `t::text`, `row(t.*)` or
   * `tuple(*)`.
   */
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

  /**
   * Whether a name is qualified, as in `t.id`, by a stored table and not by something that the
   * query makes.
   */
  private isQualifiedByTable(index: number): boolean {
    if (!isSymbol(this.tokens[index - 1], '.')) {
      return false;
    }
    const qualifier = nameOf(this.tokens[index - 2]);
    const derivedNames = this.items.filter(({ kind }) => kind !== 'table').flatMap(namesOf);
    const qualifying = this.items.filter((item) => namesOf(item).includes(qualifier));
    return (
      qualifying.length > 0 &&
      !qualifying.flatMap(namesOf).some((name) => derivedNames.includes(name))
    );
  }
}
