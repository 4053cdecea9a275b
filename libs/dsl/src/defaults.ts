import { groupOfRule, leavesOf, measureNamed, parseMetric, type Rules } from '#libs/measures';
import { copyEntry, entryPosition, isMapping, type Mapping, setEntry } from '#libs/yaml-file';
import { rulesShape } from './rules-schema.js';

/** The keys that a query inherits from a default query of another type. */
const SHARED_ACROSS_TYPES = {
  sql: ['data_source_id', 'partition_grain'],
  schema: ['data_source_id'],
  stream: ['data_source_id', 'filters'],
  other: ['data_source_id', 'partition_grain', 'partition_column', 'filters'],
};

/** The ways to write a threshold. They exclude each other. */
const THRESHOLD_FORMS = [['min', 'max'], ['must_be'], ['tolerance']];

/** The type that a query gives, or that its keys imply. */
export function queryType(query: Mapping): unknown {
  if (query.type !== undefined && query.type !== null) {
    return query.type;
  }
  if ('sql' in query) {
    return 'sql';
  }
  return 'window' in query ? 'stream' : undefined;
}

/**
 * Whether `key` is a rule that the metric does not obey. Such a default is not inherited, because
 * the check would be refused for a rule without effect.
 */
function isInapplicableRule(key: string, metric: unknown): boolean {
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

function sharedAcrossTypes(query: Mapping): string[] {
  const type = queryType(query);
  if ('sql' in query) {
    // A stream has no partitions.
    return type === 'stream' ? ['data_source_id'] : SHARED_ACROSS_TYPES.sql;
  }
  return type === 'schema' || type === 'stream'
    ? SHARED_ACROSS_TYPES[type]
    : SHARED_ACROSS_TYPES.other;
}

function inheritedQueryKeys(defaults: Mapping, query: Mapping): string[] {
  const keys = Object.keys(defaults);
  const type = queryType(query);
  if (type === 'pushed' || type === 'manual') {
    return [];
  }

  const defaultType = queryType(defaults) ?? ('time_column' in defaults ? 'stream' : 'dsl');
  if (type && type !== defaultType) {
    const shared = sharedAcrossTypes(query);
    return keys.filter((key) => shared.includes(key));
  }

  const metric = query.metric ?? defaults.metric;
  const countsRejects = typeof metric === 'string' && metric.startsWith('rejected_');
  return keys.filter(
    (key) => !isInapplicableRule(key, metric) && !(countsRejects && key === 'filters'),
  );
}

/** The keys of `defaults` that the mapping under the key `section` inherits. */
function inheritedKeys(section: string, defaults: Mapping, written: Mapping): string[] {
  if (section === 'query') {
    return inheritedQueryKeys(defaults, written);
  }
  if (section === 'schema') {
    return [];
  }

  // Windows, layouts and conditions of different types share no keys.
  if (['window', 'layout', 'condition'].includes(section) && written.type) {
    const defaultType =
      section === 'condition' ? (defaults.type ?? 'fixed_threshold') : defaults.type;
    if (written.type !== defaultType) {
      return [];
    }
  }

  // A check that writes its threshold in one form inherits nothing of the other forms.
  const keys = Object.keys(defaults);
  const writtenForm = THRESHOLD_FORMS.find((form) => form.some((key) => key in written));
  if (!writtenForm) {
    return keys;
  }
  return keys.filter((key) => writtenForm.includes(key) || !THRESHOLD_FORMS.flat().includes(key));
}

/**
 * Merges a file's defaults into a check, key by key, and the check's value wins. Tags add up, and
 * other lists are replaced. `section` is the key under which the two values stand.
 */
export function withDefaults(defaults: unknown, written: unknown, section = ''): unknown {
  if (section === 'tags') {
    return [defaults, written].flat();
  }
  if (!isMapping(defaults) || !isMapping(written)) {
    return written;
  }

  const merged: Mapping = {};
  for (const key of inheritedKeys(section, defaults, written)) {
    copyEntry(defaults, merged, key);
  }
  for (const [key, value] of Object.entries(written)) {
    const combined = Object.hasOwn(merged, key) ? withDefaults(merged[key], value, key) : value;
    setEntry(merged, key, combined, entryPosition(written, key));
  }
  return merged;
}
