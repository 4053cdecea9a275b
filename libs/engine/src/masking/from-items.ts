import { closingOf, isName, isSymbol, isWord, type Token } from '#libs/sql';

/** Something that a query reads rows from, or that its WITH clause defines. */
export interface FromItem {
  kind: 'table' | 'function' | 'subquery' | 'values' | 'definition';
  /** The parts of its own name, as `sales` and `orders`. A subquery has none. */
  path: Token[];
  alias: Token | null;
  /** The names in a list such as `t (a, b)`, which renames columns by their position. */
  columnAliases: Token[];
}

/** The parser's state inside one pair of brackets. */
interface BracketLevel {
  /** Whether it is in a FROM clause, where a comma begins another item. */
  isInFrom: boolean;
  /** Set for the arguments of one of `FUNCTIONS_WITH_FROM`. */
  takesValueAfterFrom: boolean;
}

const ENDS_FROM =
  'select values where prewhere group having window qualify order limit union except intersect'.split(
    ' ',
  );
const CONTINUES_FROM =
  'on using join inner left right full cross natural partition pivot unpivot tablesample offset fetch'.split(
    ' ',
  );
/** Words that may follow an item, and are not its alias. */
const NO_ALIAS = [...ENDS_FROM, ...CONTINUES_FROM];
/** In these functions FROM comes before a value, as in `extract(year FROM day)`. */
const FUNCTIONS_WITH_FROM = ['extract', 'substring', 'substr', 'trim', 'overlay'];

function namesInParentheses(tokens: readonly Token[], open: number): Token[] {
  return isSymbol(tokens[open], '(')
    ? tokens.slice(open, closingOf(tokens, open) + 1).filter(isName)
    : [];
}

/** Parses the item that begins at `start`: its dotted name, its parentheses and its alias. */
function itemAt(tokens: readonly Token[], start: number): FromItem {
  const path: Token[] = [];
  let at = start;
  while (at < tokens.length && !isSymbol(tokens[at], '(')) {
    path.push(tokens[at] as Token);
    at += 1;
    if (!isSymbol(tokens[at], '.')) {
      break;
    }
    at += 1;
  }

  let kind: FromItem['kind'] = 'table';
  if (isSymbol(tokens[at], '(')) {
    if (path.length > 0) {
      kind = 'function';
    } else {
      kind = isWord(tokens[at + 1], 'values') ? 'values' : 'subquery';
    }
    at = closingOf(tokens, at) + 1;
  }

  if (isWord(tokens[at], 'with') && isWord(tokens[at + 1], 'ordinality')) {
    at += 2;
  }
  if (isWord(tokens[at], 'as')) {
    at += 1;
  }
  const alias = tokens[at];
  if (!alias || !isName(alias) || isWord(alias, ...NO_ALIAS)) {
    return { kind, path, alias: null, columnAliases: [] };
  }
  return { kind, path, alias, columnAliases: namesInParentheses(tokens, at + 1) };
}

/** The `name (columns) AS (` of a WITH clause, if one begins at `start`. */
function definitionAt(tokens: readonly Token[], start: number): FromItem | null {
  const name = tokens[start];
  const mayBegin =
    isWord(tokens[start - 1], 'with', 'recursive') || isSymbol(tokens[start - 1], ',');
  if (!mayBegin || !name || !isName(name)) {
    return null;
  }
  let at = isSymbol(tokens[start + 1], '(') ? closingOf(tokens, start + 1) + 1 : start + 1;
  if (!isWord(tokens[at], 'as')) {
    return null;
  }
  at += 1;
  while (isWord(tokens[at], 'not', 'materialized')) {
    at += 1;
  }
  if (!isSymbol(tokens[at], '(')) {
    return null;
  }
  const kind = isWord(tokens[at + 1], 'values') ? 'values' : 'definition';
  return { kind, path: [name], alias: null, columnAliases: namesInParentheses(tokens, start + 1) };
}

/**
 * The items of every FROM and WITH clause of a query, at any depth. `tokens` must hold no spaces.
 */
export function fromItemsOf(tokens: readonly Token[]): FromItem[] {
  const items: FromItem[] = [];
  let level: BracketLevel = { isInFrom: false, takesValueAfterFrom: false };
  const outerLevels: BracketLevel[] = [];
  let expectsItem = false;
  for (const [index, token] of tokens.entries()) {
    if (expectsItem && isWord(token, 'lateral', 'only')) {
      continue;
    }
    const previous = tokens[index - 1];
    const beginsItem: boolean = expectsItem && !isWord(token, 'select', 'with', 'values', 'from');
    const item = beginsItem ? itemAt(tokens, index) : definitionAt(tokens, index);
    if (item) {
      items.push(item);
    }

    expectsItem = false;
    if (isSymbol(token, '(', '[', '{')) {
      outerLevels.push(level);
      level = {
        isInFrom: beginsItem,
        takesValueAfterFrom: isWord(previous, ...FUNCTIONS_WITH_FROM),
      };
      // Parentheses may hold a join.
      expectsItem = beginsItem;
    } else if (isSymbol(token, ')', ']', '}')) {
      level = outerLevels.pop() ?? level;
    } else if (isSymbol(token, ',')) {
      expectsItem = level.isInFrom;
    } else if (
      isWord(token, 'from') &&
      !level.takesValueAfterFrom &&
      !isWord(previous, 'distinct')
    ) {
      level.isInFrom = true;
      expectsItem = true;
    } else if (isWord(token, 'join')) {
      // ClickHouse's ARRAY JOIN is followed by columns.
      level.isInFrom = !isWord(previous, 'array');
      expectsItem = level.isInFrom;
    } else if (isWord(token, ...ENDS_FROM) || (isWord(token, 'with') && isSymbol(previous, '('))) {
      level.isInFrom = false;
    }
  }
  return items;
}
