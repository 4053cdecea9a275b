import type { Entry } from '../entry.js';
import {
  comparison,
  complement,
  intersection,
  limit,
  pair,
  type ValueRange,
} from '../value-range.js';

const OPERATORS = new Map([
  ['greater_than', '>'],
  ['greater_than_or_equal', '>='],
  ['greater_than_or_equal_to', '>='],
  ['less_than', '<'],
  ['less_than_or_equal', '<='],
  ['less_than_or_equal_to', '<='],
]);

export const THRESHOLD_KEYS = [
  'must_be',
  'must_not_be',
  'must_be_between',
  'must_be_not_between',
  ...[...OPERATORS.keys()].map((name) => `must_be_${name}`),
];

function limitsIn(range: Entry): ValueRange[] {
  return range
    .allow([...OPERATORS.keys()])
    .entries()
    .map((end) => comparison(OPERATORS.get(end.key) ?? '', limit(end)));
}

function rangeOf(entry: Entry): ValueRange {
  const { key, value } = entry;
  if (key === 'must_be_between') {
    return Array.isArray(value)
      ? pair(entry, { inclusive: true })
      : intersection(entry, limitsIn(entry));
  }
  // The limits of must_be_not_between name the outer parts, which pass.
  if (key === 'must_be_not_between') {
    return complement(
      Array.isArray(value)
        ? pair(entry, { inclusive: true })
        : intersection(entry, limitsIn(entry).map(complement)),
    );
  }
  return comparison(
    OPERATORS.get(key.replace('must_be_', '')) ?? (key === 'must_be' ? '=' : '!='),
    limit(entry),
  );
}

/** What passes by the threshold keys of `settings`, or else `fallback`. */
export function readThreshold(
  settings: Entry,
  fallback?: ValueRange,
): { at: Entry; range: ValueRange } {
  const given = settings.entries().filter(({ key }) => THRESHOLD_KEYS.includes(key));
  const at = given[0] ?? settings;
  return {
    at,
    range: given.length === 0 && fallback ? fallback : intersection(at, given.map(rangeOf)),
  };
}
