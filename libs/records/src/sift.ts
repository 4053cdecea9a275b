import { judgeAlone, parseRule } from '#libs/conditions';
import type { RecordSchema, Violation } from '#libs/model';
import { Exact } from '#libs/results';
import { suggestion } from '#libs/text';
import {
  FILE_START,
  hasErrors,
  ProblemsError,
  readYamlFile,
  tidyProblems,
  validate,
} from '#libs/yaml-file';
import type { Fields } from './json.js';
import { readSchemas, recordSchemaShape } from './read-schema.js';
import {
  type Counters,
  countOne,
  DataQualityError,
  type Finding,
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

/** A measure of the valid records, and what it must be. */
export interface Assessment<Value = unknown> {
  name: string;
  measure(records: readonly Fields[], counters: Counters): Value;
  /** As `must_be` in a check, such as "(5, 15]", or a function. */
  mustBe: string | { test(value: Value): boolean }['test'];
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

/**
 * Makes a schema of an object with the keys that a schema file has. Throws an error that lists
 * every mistake.
 */
export function defineSchema(definition: object): RecordSchema {
  const { value, problems } = validate(recordSchemaShape, definition, 'schema');
  if (!value) {
    throw new TypeError(
      `the schema is not valid: ${problems.map(({ message }) => message).join('; ')}`,
    );
  }
  return value;
}

/** Reads a schema from a YAML file. `name` is needed only if the file has several. */
export async function loadSchema(file: string, name?: string): Promise<RecordSchema> {
  const yaml = await readYamlFile(file, file);
  const { schemas, problems } = readSchemas(file, yaml.documents);
  const all = tidyProblems([...yaml.problems, ...problems]);
  if (hasErrors(all)) {
    throw new ProblemsError(all);
  }
  const names = schemas.map((declared) => declared.name);
  const found =
    schemas[name === undefined && names.length === 1 ? 0 : names.indexOf(name ?? '')]?.schema;
  if (found) {
    return found;
  }
  const message =
    names.length === 0
      ? 'it has no schema; write one with columns, or several under schemas'
      : name === undefined
        ? `it has several schemas; name one of ${names.join(', ')}`
        : `it has no schema "${name}"${suggestion(name, names)}`;
  throw new ProblemsError([{ file, ...FILE_START, severity: 'error', message }]);
}

function passes(value: unknown, { name, mustBe }: Assessment): boolean {
  if (typeof mustBe === 'function') {
    const passed: unknown = mustBe(value);
    if (typeof passed !== 'boolean') {
      throw new TypeError(`the assessment "${name}" must give true or false, at once`);
    }
    return passed;
  }
  const condition = { type: 'fixed_threshold', fail: parseRule(mustBe), warn: null } as const;
  const number = ['number', 'boolean', 'bigint'].includes(typeof value) ? Number(value) : NaN;
  // No value is no pass.
  if (typeof value !== 'string' && !Number.isFinite(number)) {
    return false;
  }
  const judged =
    typeof value === 'string'
      ? value
      : new Exact(typeof value === 'bigint' ? String(value) : number);
  return judgeAlone(judged, condition).status === 'pass';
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

  const batchViolations = (options.batchRules ?? []).flatMap((rule) => {
    const action = rule.onViolation ?? (schema.onViolation === 'stop' ? 'stop' : 'keep');
    const violations = rule
      .validate(valid)
      .map((message): Violation => ({ rule: rule.name, message, action }));
    if (violations.length > 0 && action === 'stop') {
      throw new DataQualityError(schema.name, violations);
    }
    return violations;
  });
  for (const { rule } of batchViolations) {
    countOne(counters.violations, rule);
  }
  const assessments = (options.assessments ?? []).map((assessment) => {
    const value = assessment.measure(valid, counters);
    return { name: assessment.name, value, passed: passes(value, assessment) };
  });
  return { valid, rejected, counters, batchViolations, assessments };
}
