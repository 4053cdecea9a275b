import { z } from 'zod';
import { ACTIONS, BUILT_IN_RULES } from '#libs/model';
import { timeZone, wholeNumber } from '#libs/settings';
import { isMapping, mapping, oneOrMany, text } from '#libs/yaml-file';
import { columnShape } from './column-shape.js';

const MAX_COLUMNS = 1000;

const names = oneOrMany(text);
/** A rule that names no columns applies to all the columns of a suitable type. */
const ruleColumns = z
  .preprocess((value) => (value === null || value === true ? [] : value), names)
  .optional();
const action = z.enum(ACTIONS);

const RULE_KINDS = ['must', ...BUILT_IN_RULES] as const;

/** A rule that is written as a string is the name of a built-in rule, or else a condition. */
function expandShortRule(value: unknown): unknown {
  if (typeof value !== 'string') {
    return value;
  }
  return /^no_\w+$/.test(value) ? { [value]: [] } : { must: value };
}

const rule = z
  .preprocess(
    expandShortRule,
    mapping({
      name: text.optional(),
      must: text.optional().describe('A condition between columns, such as high >= low.'),
      no_duplicate_rows: ruleColumns,
      no_future_dates: ruleColumns,
      no_negative_values: ruleColumns,
      on_violation: action.optional(),
    }),
  )
  .refine((written) => RULE_KINDS.filter((kind) => written[kind]).length === 1, {
    error: `a rule is one of ${RULE_KINDS.join(', ')}`,
  })
  .meta({ orScalar: true });

const alerts = z
  .preprocess(
    (value) => (isMapping(value) ? value : { mode: value }),
    z.discriminatedUnion('mode', [
      mapping({ mode: z.literal('every_time') }),
      mapping({ mode: z.literal('first_k'), k: wholeNumber(1, 1_000_000) }),
      mapping({ mode: z.literal('only_if'), when: text }),
    ]),
  )
  .meta({ orScalar: true, description: 'Which violations assay sift logs.' });

/** Validates each key of a schema alone. `recordSchemaShape` checks how they fit together. */
export const schemaShape = mapping({
  name: text.optional(),
  description: text.optional(),
  columns: z
    .record(z.string(), columnShape)
    .refine(
      (columns) => Object.keys(columns).length > 0 && Object.keys(columns).length <= MAX_COLUMNS,
      {
        error: 'a schema has 1 to 1,000 columns',
      },
    ),
  mode: z.enum(['lenient', 'strict']).default('lenient'),
  extra_columns: z.enum(['keep', 'drop', 'reject']).optional(),
  unique_key: names
    .default([])
    .describe('Of records that agree in these columns, the last is kept.'),
  analysis_date_column: text.optional().describe('The column that output is sorted by.'),
  timezone: timeZone.default('UTC'),
  rules: z.array(rule).max(200).default([]),
  on_violation: action.default('reject'),
  alerts: alerts.default({ mode: 'first_k', k: 20 }),
});

export type WrittenSchema = z.output<typeof schemaShape>;
