import type { Entry } from '../entry.js';
import { comparison, complement, intersection, limit, pair, type Zone } from '../zone.js';

const OPERATORS = new Map([
  ['greater_than', '>'],
  ['greater_than_or_equal', '>='],
  ['greater_than_or_equal_to', '>='],
  ['less_than', '<'],
  ['less_than_or_equal', '<='],
  ['less_than_or_equal_to', '<='],
]);

export const THRESHOLD_KEYS = [
  ...['must_be', 'must_not_be', 'must_be_between', 'must_be_not_between'],
  ...[...OPERATORS.keys()].map((name) => `must_be_${name}`),
];

function limitsIn(range: Entry): Zone[] {
  return range
    .allow([...OPERATORS.keys()])
    .entries()
    .map((end) => comparison(OPERATORS.get(end.key) ?? '', limit(end)));
}

function zoneOf(entry: Entry): Zone {
  const { key, value } = entry;
  if (key === 'must_be_between') {
    return Array.isArray(value) ? pair(entry, true) : intersection(entry, limitsIn(entry));
  }
  // Its limits name the outer parts, which pass.
  if (key === 'must_be_not_between') {
    return complement(
      Array.isArray(value)
        ? pair(entry, true)
        : intersection(entry, limitsIn(entry).map(complement)),
    );
  }
  return comparison(
    OPERATORS.get(key.replace('must_be_', '')) ?? (key === 'must_be' ? '=' : '!='),
    limit(entry),
  );
}

/** What passes by the threshold keys of `settings`, or else `fallback`. */
export function readThreshold(settings: Entry, fallback?: Zone): { at: Entry; zone: Zone } {
  const given = settings.entries().filter(({ key }) => THRESHOLD_KEYS.includes(key));
  const at = given[0] ?? settings;
  return {
    at,
    zone: given.length === 0 && fallback ? fallback : intersection(at, given.map(zoneOf)),
  };
}
