import { isMapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { sqlName, sqlValue } from '../native.js';

const LOGICAL_SIGNS: Record<string, string> = {
  '&': ' AND ',
  '|': ' OR ',
  '~': ' NOT ',
  '[': '(',
  ']': ')',
};
const QUOTED = `"([^"\\\\]*)"|'([^'\\\\]*)'`;

/**
 * The pieces of a condition in Great Expectations' own language or in that of pandas or Spark, and
 * the SQL for each.
 */
const PIECES: [RegExp, (at: Entry, first?: string, second?: string) => string][] = [
  [/\s+/y, () => ' '],
  [
    new RegExp(`col\\((?:${QUOTED})\\)`, 'y'),
    (_, double, single) => sqlName(double ?? single ?? ''),
  ],
  [/`([^`]+)`/y, (_, name = '') => sqlName(name)],
  [/\.(?:notnull|notna)\(\)/iy, () => ' IS NOT NULL'],
  [/\.(?:isnull|isna)\(\)/iy, () => ' IS NULL'],
  [
    new RegExp(`date\\((?:${QUOTED})\\)`, 'y'),
    (at, double, single) => sqlValue(at.with(double ?? single)),
  ],
  [new RegExp(QUOTED, 'y'), (at, double, single) => sqlValue(at.with(double ?? single))],
  [/(-?\d+(?:\.\d+)?|<=|>=|!=|<>|<|>|[(),])/y, (_, same = '') => same],
  [/==?/y, () => '='],
  [/([&|~[\]])/y, (_, sign = '') => LOGICAL_SIGNS[sign] ?? ''],
  [/(and|or|not|in|true|false|is|null|like|between)\b/iy, (_, word = '') => word.toUpperCase()],
  [/([\p{L}_][\p{L}\p{N}_]*)(?![\p{L}\p{N}_(])/uy, (_, name = '') => sqlName(name)],
];

const COMPARISONS = ['=', '!=', '<>', '<', '<=', '>', '>='];

/**
 * Wraps each comparison in `coalesce`. In pandas a missing value differs from everything, whereas
 * in SQL the comparison is NULL, which would leave the row untested.
 */
function withPandasNulls(pieces: readonly string[], condition: Entry): string[] {
  const output: string[] = [];
  for (let at = 0; at < pieces.length; at += 1) {
    const piece = pieces[at] ?? '';
    const isList = piece === 'IN' && pieces[at + 1] === '(' && pieces.includes(')', at);
    if (!isList && !COMPARISONS.includes(piece)) {
      output.push(piece);
      continue;
    }
    const isNegated = isList && output.at(-1) === 'NOT';
    const end = isList ? pieces.indexOf(')', at) : at + 1;
    if (COMPARISONS.includes(pieces[end + 1] ?? '')) {
      condition.refuse(
        'row_condition: a chain of comparisons is not supported; join them with and',
      );
    }
    // The left operand, with its NOT, is taken back from the output.
    const left = output.splice(isNegated ? -2 : -1);
    const test = [...left, ...pieces.slice(at, end + 1)].join(' ');
    output.push(`coalesce(${test}, ${isNegated || piece === '!=' ? 'TRUE' : 'FALSE'})`);
    at = end;
  }
  return output;
}

/** Splits a condition's text into pieces, and gives the SQL for each. */
function sqlPieces(condition: Entry): string[] {
  const text = condition.text();
  const pieces: string[] = [];
  for (let at = 0; at < text.length;) {
    const start = at;
    for (const [pattern, write] of PIECES) {
      pattern.lastIndex = at;
      const match = pattern.exec(text);
      if (!match) {
        continue;
      }
      pieces.push(write(condition, match[1], match[2]).trim());
      at = pattern.lastIndex;
      break;
    }
    if (at === start) {
      condition.refuse(`row_condition: "${text.slice(at, at + 30)}" is not supported`);
    }
  }
  return pieces.filter(Boolean);
}

function fromTree(condition: Entry): string {
  const type = condition.get('type').choice(['and', 'or', 'comparison', 'nullity']);
  if (type === 'and' || type === 'or') {
    return `(${condition.get('conditions').items().map(fromTree).join(` ${type.toUpperCase()} `)})`;
  }
  const column = sqlName(condition.get('column').get('name').text());
  if (type === 'nullity') {
    return `${column} IS ${condition.get('is_null').flag() ? '' : 'NOT '}NULL`;
  }
  const operator = condition
    .get('operator')
    .choice(['==', '!=', '<', '<=', '>', '>=', 'IN', 'NOT_IN']);
  const parameter = condition.get('parameter');
  if (!operator.endsWith('IN')) {
    return `${column} ${operator.replace('==', '=')} ${sqlValue(parameter)}`;
  }
  return `${column} ${operator.replace('_', ' ')} (${parameter.items().map(sqlValue).join(', ')})`;
}

/** A `row_condition` as SQL. `parser` is the expectation's `condition_parser`. */
export function rowCondition(condition: Entry, parser: unknown): Entry {
  if (isMapping(condition.value)) {
    return condition.with(fromTree(condition));
  }
  const pieces = sqlPieces(condition);
  const sql = parser === 'pandas' ? withPandasNulls(pieces, condition) : pieces;
  return condition.with(sql.join(' '));
}
