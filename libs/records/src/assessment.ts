import { judgeWithoutHistory, parseRule } from '#libs/conditions';
import { Exact } from '#libs/results';
import type { Fields } from './json.js';
import type { Counters } from './sifter.js';

/** A measure of the valid records, and what it must be. */
export interface Assessment<Value = unknown> {
  name: string;
  measure(records: readonly Fields[], counters: Counters): Value;
  /** As `must_be` in a check, such as "(5, 15]", or a function. */
  // The function has a method's type, so that an Assessment<number> is also an Assessment<unknown>.
  mustBe: string | { test(value: Value): boolean }['test'];
}

/** The value in the form that conditions take. Null if it is neither text nor a finite number. */
function comparable(value: unknown): string | Exact | null {
  if (typeof value === 'string') {
    return value;
  }
  const number = ['number', 'boolean', 'bigint'].includes(typeof value) ? Number(value) : NaN;
  if (!Number.isFinite(number)) {
    return null;
  }
  return new Exact(typeof value === 'bigint' ? String(value) : number);
}

/**
 * Whether a measured value meets the assessment's `mustBe`. A missing value never meets a rule in
 * text.
 */
export function passes(value: unknown, { name, mustBe }: Assessment): boolean {
  if (typeof mustBe === 'function') {
    const passed: unknown = mustBe(value);
    if (typeof passed !== 'boolean') {
      throw new TypeError(`the assessment "${name}" must give true or false, at once`);
    }
    return passed;
  }

  const condition = { type: 'fixed_threshold', fail: parseRule(mustBe), warn: null } as const;
  const compared = comparable(value);
  return compared !== null && judgeWithoutHistory(compared, condition).status === 'pass';
}
