import { createHash } from 'node:crypto';
import { placeholdersOf } from '#libs/conditions';
import { PARTITION_VARIABLES, type Variables } from '#libs/sql';
import { type Check, splitFieldTests } from './check.js';
import { fitsParameters, withParameters } from './parameters.js';
import { variablesOf } from './query.js';

export const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/i;

export const LONGEST_SLUG = 100;

/** A derived slug leaves room for a suffix that makes it unique. */
const SLUG_SUFFIX_ROOM = 40;

/** A name as a slug. It is empty for a name without Latin letters or digits. */
export function slugOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return plain
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, LONGEST_SLUG - SLUG_SUFFIX_ROOM)
    .replace(/^-|-$/g, '');
}

/**
 * Changing this would give every check without an id a new one, and cut it off from its history.
 */
const ID_NAMESPACE = Buffer.from('6d1c9f0e52a74b3c8e41a55a7c0de001', 'hex');

/**
 * A version 5 UUID of the name alone, so that a check's id survives edits and moves between files.
 */
export function derivedId(name: string): string {
  const bytes = createHash('sha1')
    .update(ID_NAMESPACE)
    .update(name.normalize('NFC'))
    .digest()
    .subarray(0, 16);

  // These two bytes hold the UUID's version and variant.
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function byKey([a]: [string, unknown], [b]: [string, unknown]): number {
  return a < b ? -1 : 1;
}

function sortKeys(_key: string, value: unknown): unknown {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? Object.fromEntries(Object.entries(value).sort(byKey)) : value;
}

/**
 * A hash of JSON data. It ignores the order of keys, because PostgreSQL's jsonb does not keep it.
 */
export function digest(data: unknown): string {
  return createHash('sha256').update(JSON.stringify(data, sortKeys)).digest('hex').slice(0, 32);
}

/** The variables that the check reads, in its query or its thresholds. */
export function variableNamesOf(check: Check): string[] {
  return [
    ...variablesOf(check.query),
    ...splitFieldTests(check).flatMap(({ condition }) => placeholdersOf(condition)),
  ];
}

/** The values, defaults included, that the check's query gets. */
export function variablesUsedBy(check: Check, given: Variables): Variables {
  const values = Object.entries(withParameters(check.parameters, given));
  const names = values.length > 0 ? variablesOf(check.query) : [];
  return Object.fromEntries(values.filter(([name]) => names.includes(name)));
}

/**
 * A key that is equal for results that measure the same thing. Only those may serve as each other's
 * history. It is stored, so a change to the query's fields cuts results off from their checks.
 */
export function seriesKey(check: Check, variables: Variables): string {
  return digest([check.query, check.partitioning, variablesUsedBy(check, variables)]);
}

/**
 * A key that tells a check's alerts apart. It is the JSON of the variables that the check reads and
 * that the run set to other than their defaults.
 */
export function alertKey(check: Check, given: Variables): string {
  // Variables in thresholds count too: a pass with a looser threshold must not resolve the
  // default's alert.
  const names = Object.keys(given).length > 0 ? variableNamesOf(check) : [];
  const overridden = Object.entries(withParameters(check.parameters, given)).filter(
    ([name, value]) => names.includes(name) && value !== check.parameters[name]?.default,
  );
  return JSON.stringify(Object.fromEntries(overridden.sort(byKey)));
}

/**
 * Whether no passing run could have this alert key, so that its alert would never resolve. That is
 * so if the key lacks a variable that the check needs, or has one that the check does not read.
 */
export function isObsoleteAlertKey(check: Check, key: string): boolean {
  const variables = JSON.parse(key) as Variables;
  // The key is also obsolete if a parameter's type has changed.
  if (!fitsParameters(check.parameters, variables)) {
    return true;
  }
  const isUnset = (name: string): boolean =>
    !PARTITION_VARIABLES.includes(name) && !(name in withParameters(check.parameters, variables));
  return alertKey(check, variables) !== key || variableNamesOf(check).some(isUnset);
}
