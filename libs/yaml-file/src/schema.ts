import { z } from 'zod';
import { messageOf, suggestion, truncate } from '#libs/text';
import { isMapping } from './positions.js';

/**
 * An object in which an unknown key is an error. Its issue carries the known keys, for
 * `explainIssues`.
 */
export function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(' ');
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? known : undefined),
  });
}

/** Turns a function that throws on bad input into a transform that reports it. */
export function readWith<In, Out>(
  read: (input: In) => Out,
): (input: In, context: z.RefinementCtx) => Out {
  return (input, context) => {
    try {
      return read(input);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  };
}

/** Text, which YAML may have taken for a number or a boolean. */
export const text = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value),
  z
    .string()
    .trim()
    .min(1)
    .meta({ type: ['string', 'number', 'boolean'] }),
);

export function oneOrMany<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess(
    (value): unknown => (Array.isArray(value) ? value : [value]),
    z.array(item).meta({ orItem: true }),
  );
}

export interface Explanation {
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
  return isMapping(value) ? 'a mapping' : truncate(JSON.stringify(value), 60);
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
  const choices =
    issue.code === 'invalid_value'
      ? issue.values
      : 'options' in issue
        ? (issue.options as unknown[])
        : null;
  if (!choices) {
    return issue.message.replace(/^\w/, (letter) => letter.toLowerCase());
  }
  const known = choices.filter((choice) => typeof choice === 'string');
  return `unknown value ${show(value)}${suggestion(typeof value === 'string' ? value : '', known)}`;
}

/** Zod's issues in words for the person who wrote `input`. */
export function explainIssues(issues: readonly z.core.$ZodIssue[], input: unknown): Explanation[] {
  return issues.flatMap((issue): Explanation[] => {
    const { path } = issue;
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({
        path: [...path, key],
        part: 'key',
        message: `unknown key "${truncate(key, 60)}"${suggestion(key, issue.message.split(' '))}`,
      }));
    }
    const step = (node: unknown, key: PropertyKey): unknown =>
      typeof key === 'number' && !Array.isArray(node)
        ? node
        : (node as Record<PropertyKey, unknown> | null)?.[key];
    return [{ path, part: 'value', message: describe(issue, path.reduce(step, input)) }];
  });
}

/** `query.filters[2]` */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((key, index) =>
      typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`,
    )
    .join('');
}
