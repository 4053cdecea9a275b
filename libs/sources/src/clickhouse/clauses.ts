import { isSymbol, isWord, type Token } from '#libs/sql';

/**
 * `tables` is a FROM clause with its joins. `none` is the inside of a bracket that holds no query.
 */
export type Clause = 'none' | 'outputs' | 'tables' | 'other';

const OTHER_CLAUSES = [
  'with',
  'using',
  'prewhere',
  'where',
  'group',
  'having',
  'window',
  'qualify',
  'order',
  'limit',
  'union',
  'intersect',
];

function clauseBegunAt(words: readonly Token[], index: number, current: Clause): Clause {
  const before = words[index - 1];
  const token = words[index];
  if (isSymbol(before, '.')) {
    return current;
  }
  if (isWord(token, 'select')) {
    return 'outputs';
  }
  if (isWord(token, 'from')) {
    // A query may begin with its FROM. The word is also part of extract(day FROM x) and of IS
    // DISTINCT FROM.
    const isClause =
      current === 'none' ? index === 0 || isSymbol(before, '(') : !isWord(before, 'distinct');
    return isClause ? 'tables' : current;
  }
  if (current === 'none') {
    return current;
  }
  if (isWord(token, 'join')) {
    return isWord(before, 'array') ? 'other' : 'tables';
  }
  return isWord(token, ...OTHER_CLAUSES) ? 'other' : current;
}

/**
 * For each token, the clause in which it stands directly. A keyword stands in the clause that it
 * begins.
 */
export function clausesOf(words: readonly Token[]): Clause[] {
  const outer: Clause[] = [];
  let current: Clause = 'none';
  return words.map((token, index) => {
    if (isSymbol(token, '(', '[')) {
      outer.push(current);
      current = 'none';
    } else if (isSymbol(token, ')', ']')) {
      current = outer.pop() ?? 'none';
    } else {
      current = clauseBegunAt(words, index, current);
    }
    return current;
  });
}
