import { createHash } from 'node:crypto';
import type { Action, RecordSchema, SchemaRule } from '#libs/model';
import { wallClock } from '#libs/time';
import { compileExpression } from './expression/compile.js';
import { type Fields, stringifyJson } from './json.js';
import { timeReader } from './times.js';

/** A longer key is replaced by its hash, to save memory. */
const MAX_PLAIN_KEY_LENGTH = 40;

/** A rule in code. It sees each record after casting. */
export interface RecordRule {
  name: string;
  /** Returns true or nothing to pass. False, a message or a list of messages is a violation. */
  check(record: Fields): boolean | string | string[] | null | undefined | void;
  onViolation?: Action;
}

/** A text that is equal for records that agree in `columns`. With no columns, all fields count. */
function keyOf(record: Fields, columns: readonly string[]): string {
  const values =
    columns.length > 0
      ? columns.map((name) => record[name])
      : Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  const key = stringifyJson(values).normalize();
  return key.length > MAX_PLAIN_KEY_LENGTH
    ? createHash('sha256').update(key).digest('base64')
    : key;
}

/**
 * The record's value of the schema's unique key. It is null if the schema has no key or a part of
 * it is null, and such a record is never a duplicate.
 */
export function uniqueKeyOf(record: Fields, { uniqueKey }: RecordSchema): string | null {
  return uniqueKey.length === 0 || uniqueKey.some((name) => record[name] === null)
    ? null
    : keyOf(record, uniqueKey);
}

function noDuplicates(columns: string[]): RecordRule['check'] {
  const seen = new Set<string>();
  const repeated =
    columns.length > 0 ? `the ${columns.join(', ')} of an earlier record` : 'an earlier record';
  const message = `it repeats ${repeated}`;
  return (record) => {
    // Comparing sizes takes one lookup, where `has` and then `add` would take two.
    const sizeBefore = seen.size;
    seen.add(keyOf(record, columns));
    return seen.size > sizeBefore ? true : message;
  };
}

function noFutureDates(
  columns: string[],
  { timezone }: RecordSchema,
  clock: () => Date,
): RecordRule['check'] {
  const read = timeReader(null, timezone);
  const isFuture = (value: unknown): boolean => {
    const now = clock();
    if (typeof value !== 'string' || read(value) <= now.getTime()) {
      return false;
    }
    // A date without a time is in the future only if it is after today in the schema's zone.
    return value.includes('T') || value > wallClock(now, timezone).slice(0, 10);
  };
  return (record) =>
    columns.filter((name) => isFuture(record[name])).map((name) => `${name} is in the future`);
}

function checkOf(rule: SchemaRule, schema: RecordSchema, clock: () => Date): RecordRule['check'] {
  switch (rule.kind) {
    case 'must': {
      const test = compileExpression(rule.expression, schema.timezone);
      // As in a CHECK constraint, a NULL breaks no rule.
      return (record) => test(record) !== false;
    }
    case 'no_duplicate_rows':
      return noDuplicates(rule.columns);
    case 'no_future_dates':
      return noFutureDates(rule.columns, schema, clock);
    case 'no_negative_values':
      return (record) =>
        rule.columns
          .filter((name) => Number(record[name]) < 0)
          .map((name) => `${name} is negative`);
  }
}

/** Compiles the schema's rules to the same form as rules that are written in code. */
export function rulesOf(schema: RecordSchema, clock: () => Date): RecordRule[] {
  return schema.rules.map((rule) => ({
    name: rule.name,
    check: checkOf(rule, schema, clock),
    onViolation: rule.action,
  }));
}
