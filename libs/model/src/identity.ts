import { createHash } from 'node:crypto';
import { placeholdersOf } from '#libs/conditions';
import { PARTITION_VARIABLES, type Variables } from '#libs/sql';
import { type Check, partsOf } from './check.js';
import { fitsParameters, withParameters } from './parameters.js';
import { variablesOf } from './query.js';

export const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/i;

export const LONGEST_SLUG = 100;

/** A name as a slug. It is empty for a name without Latin letters or digits. */
export function slugOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  // Short enough to take a suffix that sets it apart.
  return plain
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, LONGEST_SLUG - 40)
    .replace(/^-|-$/g, '');
}

/** Changing this would give every check without an id a new one, and part it from its history. */
const ID_NAMESPACE = Buffer.from('6d1c9f0e52a74b3c8e41a55a7c0de001', 'hex');

/** A version 5 UUID of the name alone, so that it survives edits and moves between files. */
export function derivedId(name: string): string {
  const bytes = createHash('sha1')
    .update(ID_NAMESPACE)
    .update(name.normalize('NFC'))
    .digest()
    .subarray(0, 16);
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/**
 * The same for equal data, whatever the order of its keys: PostgreSQL's jsonb does not keep that.
 */
export function digest(data: unknown): string {
  const sorted = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(data, sorted)).digest('hex').slice(0, 32);
}

/** The variables that the check reads, in its query or its thresholds. */
export function variableNamesOf(check: Check): string[] {
  return [
    ...variablesOf(check.query),
    ...partsOf(check).flatMap(({ condition }) => placeholdersOf(condition)),
  ];
}

/** The values, defaults included, that the check's query gets. */
export function variablesUsedBy(check: Check, given: Variables): Variables {
  const all = Object.entries(withParameters(check.parameters, given));
  const names = all.length > 0 ? variablesOf(check.query) : [];
  return Object.fromEntries(all.filter(([name]) => names.includes(name)));
}

/** Equal for results that measure the same thing. Only those may serve as each other's history. */
export function seriesKey(check: Check, variables: Variables): string {
  return digest([check.query, check.partitioning, variablesUsedBy(check, variables)]);
}

/**
 * Tells a check's alerts apart: the JSON of the variables that it reads and that a run set to other
 * than their defaults.
 */
export function alertKey(check: Check, given: Variables): string {
  // Thresholds count too: a pass with a looser one says nothing about the alert of the default.
  const names = Object.keys(given).length > 0 ? variableNamesOf(check) : [];
  const set = Object.entries(withParameters(check.parameters, given)).filter(
    ([name, value]) => names.includes(name) && value !== check.parameters[name]?.default,
  );
  return JSON.stringify(Object.fromEntries(set.sort(([a], [b]) => (a < b ? -1 : 1))));
}

/**
 * Whether no run that can pass would have this key: it lacks a variable that the check needs, or
 * has one that it lost.
 */
export function isObsoleteAlertKey(check: Check, key: string): boolean {
  const variables = JSON.parse(key) as Variables;
  // A parameter's type may have changed too.
  if (!fitsParameters(check.parameters, variables)) {
    return true;
  }
  const isUnset = (name: string): boolean =>
    !PARTITION_VARIABLES.includes(name) && !(name in withParameters(check.parameters, variables));
  return alertKey(check, variables) !== key || variableNamesOf(check).some(isUnset);
}
