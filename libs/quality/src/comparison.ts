import { z } from 'zod';
import { parseThreshold, placeholderName } from '#libs/conditions';
import { Exact } from '#libs/results';
import { oneOrMany, text } from '#libs/yaml-file';
import { SpecError } from './spec-error.js';
import type { Expectation } from './thresholds.js';

/** For each comparison, its operator and the side on which values are bad. */
const COMPARISONS = {
  equals: ['=', 'around'],
  not_equals: ['!=', null],
  greater_than: ['>', 'below'],
  greater_than_or_equal: ['>=', 'below'],
  less_than: ['<', 'above'],
  less_than_or_equal: ['<=', 'above'],
  between: ['', null],
} as const satisfies Record<string, [string, Expectation['bad']]>;
type Comparison = keyof typeof COMPARISONS;

const SPELLINGS: Record<string, Comparison> = {
  ...Object.fromEntries(
    Object.entries(COMPARISONS).map(([name, [operator]]) => [operator || name, name as Comparison]),
  ),
  '==': 'equals',
  eq: 'equals',
  equal: 'equals',
  ne: 'not_equals',
  not_equal: 'not_equals',
  gt: 'greater_than',
  gte: 'greater_than_or_equal',
  lt: 'less_than',
  lte: 'less_than_or_equal',
};

export const comparisonShape = {
  expected_value: oneOrMany(text)
    .optional()
    .describe('A number, true, false or {{ parameter }}; for between, two.'),
  comparison: z
    .preprocess(
      (written) =>
        typeof written === 'string' && Object.hasOwn(SPELLINGS, written)
          ? SPELLINGS[written]
          : written,
      z.enum(Object.keys(COMPARISONS) as Comparison[]),
    )
    .optional(),
};

function isNumberOrParameter(value: string): boolean {
  const threshold = parseThreshold(value);
  return Boolean(placeholderName(value) || (threshold && !threshold.unit));
}

/** Null if the check has no expected value. */
export function expectationOf({
  expected_value,
  comparison,
}: {
  expected_value?: string[];
  comparison?: Comparison;
}): Expectation | null {
  const field = 'configuration.expected_value';
  if (!expected_value && comparison) {
    throw new SpecError(field, 'is required with a comparison');
  }
  if (!expected_value) {
    return null;
  }
  if (expected_value.length !== (comparison === 'between' ? 2 : 1)) {
    throw new SpecError(field, 'expected one value or, for between, a list of two');
  }
  const notANumber = expected_value.find((value) => !isNumberOrParameter(value));
  if (notANumber !== undefined) {
    throw new SpecError(field, `"${notANumber}" is not a number`);
  }

  const [operator, bad] = COMPARISONS[comparison ?? 'equals'];
  const number = parseThreshold(expected_value[0] ?? '');
  return {
    rule:
      comparison === 'between'
        ? `[${expected_value.join(', ')}]`
        : `${operator} ${number?.value ?? expected_value[0]}`,
    bad: number && !/^(true|false)$/i.test(expected_value[0] ?? '') ? bad : null,
    anchor: new Exact(number?.value ?? 0),
  };
}
