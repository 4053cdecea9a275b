import { groupOfRule, type Rules } from '#libs/measures';
import type { Entry } from '../entry.js';
import { columnName, type MetricCall } from './names.js';
import type { SodaScope } from './scope.js';

/** SodaCL's keys that say which values are missing or invalid. */
export const RULE_KEYS = [
  ...['values', 'format', 'regex'].flatMap((kind) => [
    `missing ${kind}`,
    `valid ${kind}`,
    `invalid ${kind}`,
  ]),
  'valid min',
  'valid max',
  'valid length',
  'valid min length',
  'valid max length',
  'include null',
];

/** Soda's formats that differ from Assay's of the same name, and the ones that match them. */
const FORMATS = new Map([
  ['email', 'simple email'],
  ['ip address', 'dotted quad'],
  ['ipv4 address', 'dotted quad'],
]);

const nativeKey = (key: string): keyof Rules =>
  key === 'include null' ? 'missing_is_invalid' : (key.replaceAll(' ', '_') as keyof Rules);

function rulesIn(config: Entry): Entry[] {
  return config.entries().filter(({ key, value }) => RULE_KEYS.includes(key) && value !== null);
}

function isObeyed({ key }: Entry, obeyed: readonly string[]): boolean {
  return obeyed.includes(groupOfRule(nativeKey(key)));
}

/** Warns of each rule of a check that is in none of the groups of rules that its metric obeys. */
export function warnOfUnobeyedRules(
  call: MetricCall,
  obeyed: readonly string[],
  config: Entry,
  { translation }: SodaScope,
): void {
  for (const rule of rulesIn(config)) {
    if (!isObeyed(rule, obeyed)) {
      translation.warn(rule, `${rule.key} has no effect on ${call.name}, as in Soda`);
    }
  }
}

/**
 * The native rules of a check: those configured for its column, overridden by its own. Lists add
 * up. Rules outside the `obeyed` groups are dropped.
 */
export function rulesFor(
  call: MetricCall,
  obeyed: readonly string[],
  config: Entry,
  scope: SodaScope,
): Record<string, Entry> {
  const configured = scope.configured(columnName(call.args[0] ?? ''));
  const written = [...configured, ...rulesIn(config)].filter((rule) => isObeyed(rule, obeyed));

  const rules: Record<string, Entry> = {};
  for (const rule of written) {
    const key = nativeKey(rule.key);
    const earlier = rules[key];
    if (key.endsWith('_format')) {
      rules[key] = rule.with(FORMATS.get(rule.text().toLowerCase()) ?? rule.value);
    } else {
      rules[key] =
        earlier && key.endsWith('_values') ? rule.with([earlier.value, rule.value].flat()) : rule;
    }
  }
  return rules;
}
