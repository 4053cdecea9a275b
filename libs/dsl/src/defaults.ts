import { groupOfRule, leavesOf, measureNamed, parseMetric, type Rules } from '#libs/measures';
import { copyEntry, entryPosition, isMapping, type Mapping, setEntry } from '#libs/yaml-file';
import { rulesShape } from './rules-schema.js';

/** What a query takes from default ones of another type. */
const INHERITED = {
  sql: ['data_source_id', 'partition_grain'],
  schema: ['data_source_id'],
  other: ['data_source_id', 'partition_grain', 'partition_column', 'filters'],
};
const RULE_FORMS = [['min', 'max'], ['must_be'], ['tolerance']];

/** The type that a query gives, or that its keys imply. */
export function queryType(query: Mapping): unknown {
  return query.type ?? ('sql' in query ? 'sql' : 'window' in query ? 'stream' : undefined);
}

/**
 * A default rule is for the checks that it can apply to. On the others it would be refused as
 * having no effect.
 */
function isIdleRule(key: string, metric: unknown): boolean {
  if (!(key in rulesShape)) {
    return false;
  }
  try {
    const calls = [metric ?? 'row_count']
      .flat()
      .flatMap((written) => leavesOf(parseMetric(written as string)));
    return !calls.some(({ name }) =>
      measureNamed(name).obeys.includes(groupOfRule(key as keyof Rules)),
    );
  } catch {
    // The metric's own mistake is reported when the check is read.
    return true;
  }
}

function inheritedKeys(section: string, defaults: Mapping, own: Mapping): string[] {
  const keys = Object.keys(defaults);
  if (section === 'query' && (own.type === 'pushed' || own.type === 'manual')) {
    return [];
  }
  const implied = 'time_column' in defaults ? 'stream' : 'dsl';
  if (
    section === 'query' &&
    queryType(own) &&
    queryType(own) !== (queryType(defaults) ?? implied)
  ) {
    const shared =
      'sql' in own
        ? INHERITED.sql
        : queryType(own) === 'schema'
          ? INHERITED.schema
          : INHERITED.other;
    return keys.filter(
      (key) =>
        shared.includes(key) && !(queryType(own) === 'stream' && key.startsWith('partition')),
    );
  }
  const metric = own.metric ?? defaults.metric;
  const countsRejects = typeof metric === 'string' && metric.startsWith('rejected_');
  if (section === 'query') {
    return keys.filter((key) => !isIdleRule(key, metric) && !(countsRejects && key === 'filters'));
  }
  // Windows and layouts of different types share no keys.
  if (
    section === 'schema' ||
    (['window', 'layout'].includes(section) && own.type && own.type !== defaults.type)
  ) {
    return [];
  }
  if (section === 'condition' && own.type && own.type !== (defaults.type ?? 'fixed_threshold')) {
    return [];
  }
  // These are different ways to say one thing, so the check's way wins whole.
  const ownForm = RULE_FORMS.find((form) => form.some((key) => key in own));
  return ownForm
    ? keys.filter((key) => ownForm.includes(key) || !RULE_FORMS.flat().includes(key))
    : keys;
}

/**
 * Merges mappings key by key, the check's own value winning. Tags add up; other lists are replaced.
 */
export function withDefaults(defaults: unknown, own: unknown, section = ''): unknown {
  if (section === 'tags') {
    return [defaults, own].flat();
  }
  if (!isMapping(defaults) || !isMapping(own)) {
    return own;
  }

  const merged: Mapping = {};
  for (const key of inheritedKeys(section, defaults, own)) {
    copyEntry(defaults, merged, key);
  }
  for (const [key, value] of Object.entries(own)) {
    const combined = Object.hasOwn(merged, key) ? withDefaults(merged[key], value, key) : value;
    setEntry(merged, key, combined, entryPosition(own, key));
  }
  return merged;
}
