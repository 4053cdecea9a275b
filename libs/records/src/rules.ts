import { createHash } from 'node:crypto';
import type { Action, RecordSchema, SchemaRule } from '#libs/model';
import { wallClock } from '#libs/time';
import { compileExpression } from './expression/compile.js';
import { type Fields, stringifyJson } from './json.js';
import { timeReader } from './times.js';

const LONGEST_PLAIN_KEY = 40;

/** A rule in code. It sees each record after casting. */
export interface RecordRule {
  name: string;
  /** True or nothing passes. False, or one or more messages, is a violation. */
  check(record: Fields): boolean | string | string[] | null | undefined | void;
  onViolation?: Action;
}

/** Equal for records that agree in `columns`, or with none, in everything. */
export function keyOf(record: Fields, columns: readonly string[]): string {
  const values =
    columns.length > 0
      ? columns.map((name) => record[name])
      : Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  const key = stringifyJson(values).normalize();
  return key.length > LONGEST_PLAIN_KEY ? createHash('sha256').update(key).digest('base64') : key;
}

/** Null for a record that lacks a part of the key, which is no duplicate of any other. */
export function uniqueKeyOf(record: Fields, { uniqueKey }: RecordSchema): string | null {
  return uniqueKey.length === 0 || uniqueKey.some((name) => record[name] === null)
    ? null
    : keyOf(record, uniqueKey);
}

function noDuplicates(columns: string[]): RecordRule['check'] {
  const seen = new Set<string>();
  const message = `it repeats ${columns.length > 0 ? `the ${columns.join(', ')} of ` : ''}an earlier record`;
  return (record) => seen.size < seen.add(keyOf(record, columns)).size || message;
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

/** The schema's rules, in the form of those in code. */
export function rulesOf(schema: RecordSchema, clock: () => Date): RecordRule[] {
  return schema.rules.map((rule) => ({
    name: rule.name,
    check: checkOf(rule, schema, clock),
    onViolation: rule.action,
  }));
}
