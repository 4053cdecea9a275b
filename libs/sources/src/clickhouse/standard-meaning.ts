import { closingOf, isSymbol, isWord, type Token } from '#libs/sql';
import { nameOf } from '../sql/review.js';
import { clausesOf } from './clauses.js';
import { identifier } from './quoting.js';
import { requestFor } from './settings.js';

// These rewrites make users' SQL mean on ClickHouse what it means on other engines. Without them a
// maximum of no rows would be 0, and an anti-join would find nothing, so a check could pass on bad
// data.

/**
 * Aggregates that give a number, and over no rows 0 or NaN. Counts are left out, since for them 0
 * is right.
 */
const STATISTICS = [
  'min|max|sum|sumKahan|sumWithOverflow|deltaSum|deltaSumTimestamp|avg|avgWeighted|intervalLengthSum|maxIntersections',
  'std|stddev|(stddev|var|covar|skew|kurt)_?(pop|samp)(Stable)?|corr|corrStable|rankCorr|entropy|boundingRatio',
  'cramersV|cramersVBiasCorrected|theilsU|contingency|exponentialMovingAverage|groupBit(And|Or|Xor)|bit_(and|or|xor)',
  '(quantile|median)(Exact|Timing|TDigest|BFloat16|Deterministic|GK|DD)?(Low|High|Inclusive|Exclusive)?(Interpolated)?(Weighted)?(Interpolated)?',
].join('|');
/** Aggregates that give a value of any type, and over no rows that type's default. */
const PICKS =
  'any|anyLast|anyHeavy|any_value|first_value|last_value|arg(Min|Max)|(min|max)_by|group_?concat';

const TAKES_OR_NULL = new RegExp(
  `^(${STATISTICS}|${PICKS})(Array|Distinct|If|ArgMin|ArgMax)*$`,
  'i',
);
/**
 * A stored state must be merged by the very function that made it, so these cannot take -OrNull.
 */
const MERGES_STATE = new RegExp(`^(${STATISTICS})(If)?Merge$`, 'i');

/** The index of a call's last bracket. A call such as quantile(0.5)(x) has two lists. */
function endOfCall(words: readonly Token[], name: number): number {
  const end = closingOf(words, name + 1);
  return isSymbol(words[end + 1], '(') ? closingOf(words, end + 1) : end;
}

/** Gives the replacements that make aggregates NULL over no rows. */
export function nullOverNoRows(words: readonly Token[]): Map<Token, string> {
  const clauses = clausesOf(words);
  const rewritten = new Map<Token, string>();
  for (const [index, token] of words.entries()) {
    const name = nameOf(token);
    // ANY is also an operator, as in x > ANY (SELECT …).
    const isCall = isSymbol(words[index + 1], '(') && !isWord(words[index + 2], 'select', 'with');
    if (!isCall || !(TAKES_OR_NULL.test(name) || MERGES_STATE.test(name))) {
      continue;
    }

    const end = endOfCall(words, index);
    const closing = words[end] as Token;
    const after = words[end + 1];
    if (isWord(after, 'over')) {
      continue;
    }
    if (TAKES_OR_NULL.test(name)) {
      rewritten.set(token, `${name}OrNull`);
    } else if (!isWord(after, 'filter')) {
      rewritten.set(token, `if(count() = 0, NULL, ${name}`);
      rewritten.set(closing, '))');
    }

    // An output such as sum(n) is named after its SQL, and checks and samples use that name. An
    // alias keeps the name that the user wrote.
    const isWholeOutput =
      clauses[index] === 'outputs' &&
      (isWord(words[index - 1], 'select') || isSymbol(words[index - 1], ',')) &&
      (isSymbol(after, ',') || isWord(after, 'from'));
    const argument = end === index + 3 ? nameOf(words[index + 2]) : '';
    if (isWholeOutput && argument !== '') {
      rewritten.set(
        closing,
        `${rewritten.get(closing) ?? ')'} AS ${identifier(`${name}(${argument})`)}`,
      );
    }
  }
  return rewritten;
}

function isOuterJoin(words: readonly Token[], index: number): boolean {
  if (!isWord(words[index], 'join')) {
    return false;
  }
  let first = index;
  while (isWord(words[first - 1], 'outer', 'any', 'all', 'asof', 'semi', 'anti')) {
    first -= 1;
  }
  return isWord(words[first - 1], 'left', 'right', 'full');
}

/** Whether the name at `index` may be an alias that is being given, with or without AS. */
function isAlias(words: readonly Token[], index: number): boolean {
  const before = words[index - 1];
  const after = words[index + 1];
  if (isWord(before, 'as')) {
    return true;
  }
  const followsValue =
    before?.kind === 'symbol'
      ? isSymbol(before, ')', ']')
      : !isWord(before, 'select', 'distinct', 'by', 'from');
  return before !== undefined && followsValue && (isSymbol(after, ',') || isWord(after, 'from'));
}

/** An alias that is also used as a bare name, where it may be meant as a column. */
function ambiguousAlias(words: readonly Token[]): Token | undefined {
  const aliases: Token[] = [];
  const used = new Set<string>();
  for (const [index, token] of words.entries()) {
    if (
      nameOf(token) === '' ||
      isSymbol(words[index - 1], '.') ||
      isSymbol(words[index + 1], '.', '(')
    ) {
      continue;
    }
    // The last word of `a AND b, c` looks like an alias too, so a name that seems to be given twice
    // counts as used.
    if (isAlias(words, index) && !aliases.some(({ value }) => value === token.value)) {
      aliases.push(token);
    } else {
      used.add(token.value);
    }
  }
  return aliases.find(({ value }) => used.has(value));
}

/**
 * The comments to put before tokens, to ask for the settings that give them their standard meaning.
 */
export function settingRequests(words: readonly Token[]): Map<Token, string> {
  const requests = new Map<Token, string>();
  for (const [index, token] of words.entries()) {
    if (isOuterJoin(words, index)) {
      requests.set(token, requestFor('join_use_nulls'));
    }
    if (isSymbol(token, '::') || (isWord(token, 'cast') && isSymbol(words[index + 1], '('))) {
      requests.set(token, requestFor('cast_keep_nullable'));
    }
  }
  const alias = ambiguousAlias(words);
  if (alias) {
    requests.set(alias, requestFor('prefer_column_name_to_alias'));
  }
  return requests;
}
