import type { RecordSchema, Violation } from '#libs/model';
import { type Assessment, passes } from './assessment.js';
import type { Fields } from './json.js';
import {
  type Counters,
  DataQualityError,
  type Finding,
  increment,
  Sifter,
  type SifterOptions,
} from './sifter.js';

/**
 * A rule on all the valid records together. It gives a message for each violation, and rejects no
 * record.
 */
export interface BatchRule {
  name: string;
  validate(records: readonly Fields[]): string[];
  onViolation?: 'keep' | 'stop';
}

export interface SiftOptions extends SifterOptions {
  batchRules?: readonly BatchRule[];
  assessments?: readonly Assessment[];
}

export interface SiftResult {
  valid: Fields[];
  rejected: Finding[];
  counters: Counters;
  /** What the batch rules found. */
  batchViolations: Violation[];
  assessments: { name: string; value: unknown; passed: boolean }[];
}

function applyBatchRule(
  rule: BatchRule,
  records: readonly Fields[],
  schema: RecordSchema,
): Violation[] {
  const action = rule.onViolation ?? (schema.onViolation === 'stop' ? 'stop' : 'keep');
  const violations = rule
    .validate(records)
    .map((message): Violation => ({ rule: rule.name, message, action }));
  if (violations.length > 0 && action === 'stop') {
    throw new DataQualityError(schema.name, violations);
  }
  return violations;
}

/**
 * Validates, normalises, deduplicates and sorts records. Throws a DataQualityError if a violation
 * stops the run.
 */
export async function sift(
  schema: RecordSchema,
  records: Iterable<unknown> | AsyncIterable<unknown>,
  options: SiftOptions = {},
): Promise<SiftResult> {
  const sifter = new Sifter(schema, options);
  const held: Fields[] = [];
  const rejected: Finding[] = [];
  for await (const record of records) {
    const sifted = sifter.push(record);
    if (sifted.valid) {
      held.push(sifted.valid);
    } else {
      rejected.push(sifted.rejected);
    }
  }
  const valid = sifter.order().map((index) => held[index] as Fields);
  const { counters } = sifter;

  const batchViolations = (options.batchRules ?? []).flatMap((rule) =>
    applyBatchRule(rule, valid, schema),
  );
  for (const { rule } of batchViolations) {
    increment(counters.violations, rule);
  }

  const assessments = (options.assessments ?? []).map((assessment) => {
    const value = assessment.measure(valid, counters);
    return { name: assessment.name, value, passed: passes(value, assessment) };
  });
  return { valid, rejected, counters, batchViolations, assessments };
}
