import { isMapping, type Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';

export const MISSING_KEYS = ['missing_values', 'missing_format'];
export const VALIDITY_KEYS = [
  'valid_values',
  'invalid_values',
  'valid_format',
  'invalid_format',
  'valid_min',
  'valid_max',
  'valid_length',
  'valid_min_length',
  'valid_max_length',
  'valid_reference_data',
];

/** Any one of `keys` on the check replaces all of them on the column. */
export function ruleEntries(keys: readonly string[], check: Entry, column: Entry | null): Entry[] {
  const rulesOf = (holder: Entry | null): Entry[] => keys.flatMap((key) => holder?.find(key) ?? []);
  const ofCheck = rulesOf(check);
  return ofCheck.length > 0 ? ofCheck : rulesOf(column);
}

/** The native keys for these rules. In a contract, a format is a regex with a name. */
export function nativeRules(entries: readonly Entry[]): Mapping {
  const rules = entries.map((entry): [string, Entry] => {
    if (!entry.key.endsWith('_format')) {
      return [entry.key, entry];
    }
    if (!isMapping(entry.value)) {
      entry.refuse(`${entry.key}: expected a name and a regex`);
    }
    return [entry.key.replace('_format', '_regex'), entry.allow(['name', 'regex']).get('regex')];
  });
  return Object.fromEntries(rules);
}
