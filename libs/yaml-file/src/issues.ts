import type { z } from 'zod';
import { suggestion, truncate } from '#libs/text';
import { isMapping } from './positions.js';

const LONGEST_SHOWN = 60;

/** A schema issue in users' words. */
export interface ExplainedIssue {
  path: PropertyKey[];
  /** Whether the key or its value is at fault. */
  part: 'key' | 'value';
  message: string;
}

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
};

function show(value: unknown): string {
  if (Array.isArray(value)) {
    return 'a list';
  }
  return isMapping(value) ? 'a mapping' : truncate(JSON.stringify(value), LONGEST_SHOWN);
}

/** The values that an enum or a discriminated union would have accepted. */
function choicesOf(issue: z.core.$ZodIssue): unknown[] | null {
  if (issue.code === 'invalid_value') {
    return issue.values;
  }
  return 'options' in issue ? (issue.options as unknown[]) : null;
}

function childAt(node: unknown, key: PropertyKey): unknown {
  // A single value may stand for a list of one, so an index into it is the value itself.
  if (typeof key === 'number' && !Array.isArray(node)) {
    return node;
  }
  return (node as Record<PropertyKey, unknown> | null)?.[key];
}

function describe(issue: z.core.$ZodIssue, value: unknown): string {
  if (issue.code === 'custom') {
    return issue.message;
  }
  if (value === undefined) {
    return 'is required';
  }
  if (value === null || value === '') {
    return 'has no value';
  }
  if (issue.code === 'invalid_type') {
    return `expected ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}, found ${show(value)}`;
  }

  const choices = choicesOf(issue);
  if (!choices) {
    return issue.message.replace(/^\w/, (letter) => letter.toLowerCase());
  }
  const known = choices.filter((choice) => typeof choice === 'string');
  return `unknown value ${show(value)}${suggestion(typeof value === 'string' ? value : '', known)}`;
}

/** Zod's issues in words for the person who wrote `input`. */
export function explainIssues(
  issues: readonly z.core.$ZodIssue[],
  input: unknown,
): ExplainedIssue[] {
  return issues.flatMap((issue): ExplainedIssue[] => {
    const { path } = issue;
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({
        path: [...path, key],
        part: 'key',
        message: `unknown key "${truncate(key, LONGEST_SHOWN)}"${suggestion(key, issue.message.split(' '))}`,
      }));
    }
    return [{ path, part: 'value', message: describe(issue, path.reduce(childAt, input)) }];
  });
}

/** Formats a path as `query.filters[2]`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((key, index) =>
      typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`,
    )
    .join('');
}
