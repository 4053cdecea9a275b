import { z } from 'zod';
import { MAX_SAMPLES } from '#libs/dsl';
import { withoutNulls } from '#libs/quality';
import { STATUSES } from '#libs/results';
import { RUN_MODES, RUN_STATES } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { dateOrTime, id, instant, shortText } from '../http/fields.js';
import { resultSchema } from '../results/result.view.js';

const variableValue = z.union([shortText(10_000), z.number(), z.boolean()], {
  error: 'expected text, a number or a boolean',
});

export const variablesSchema = z.record(z.string().regex(/^[A-Za-z_]\w{0,99}$/), variableValue);

const dispatchFields = mapping({
  check_ids: z
    .array(shortText(500))
    .min(1)
    .max(10_000)
    .optional()
    .describe('Ids or names. Give these or tags.'),
  tags: z
    .array(shortText(500))
    .min(1)
    .max(100)
    .optional()
    .describe('Selects the checks that have any of them.'),
  ds: dateOrTime.optional().describe('One partition. By default, the last complete one.'),
  from: dateOrTime.optional().describe('With "to", a range of partitions, ends included.'),
  to: dateOrTime.optional(),
  mode: z.enum(RUN_MODES).default('run'),
  samples: z
    .int()
    .min(0)
    .max(MAX_SAMPLES)
    .optional()
    .describe('Failed rows for each check; 0 turns them off.'),
  variables: variablesSchema.default({}),
}).superRefine((body, context) => {
  const refuse = (field: string, message: string): void =>
    context.addIssue({ code: 'custom', path: [field], message });
  if (!body.check_ids && !body.tags) {
    refuse('check_ids', 'give check_ids or tags');
  }
  if (body.check_ids && body.tags) {
    refuse('tags', 'give check_ids or tags, not both');
  }
  if (body.ds !== undefined && (body.from ?? body.to) !== undefined) {
    refuse('ds', 'give ds, or from and to, not both');
  } else if (body.from === undefined && body.to !== undefined) {
    refuse('from', 'is required with "to"');
  } else if (body.from !== undefined && body.to === undefined) {
    refuse('to', 'is required with "from"');
  }
});

export const dispatchSchema = z.preprocess(withoutNulls, dispatchFields);

export type Dispatch = z.infer<typeof dispatchSchema>;

export const waitSchema = z.coerce
  .number()
  .min(0)
  .max(3600)
  .describe('Seconds to wait for the end.');

export const acceptedSchema = z.object({ id, state: z.enum(RUN_STATES) });

export const runSummarySchema = acceptedSchema.extend({
  mode: z.enum(RUN_MODES),
  tick: instant.nullable().describe('The scheduled time, for a run that the scheduler made.'),
  author: z.string().nullable().describe('The token that asked for it.'),
  sources: z.array(z.string()),
  created_at: instant,
  ended_at: instant.nullable(),
  progress: z.object({ done: z.int(), total: z.int() }).describe('In checks times partitions.'),
});

export const runSchema = runSummarySchema
  .extend({
    status: z
      .enum(STATUSES)
      .nullable()
      .describe("The worst result's. Null unless the run is done."),
    results: z.array(resultSchema).describe('Empty until the run has ended.'),
  })
  .meta({ id: 'Run' });

export type Accepted = z.infer<typeof acceptedSchema>;
export type RunSummary = z.infer<typeof runSummarySchema>;
export type RunView = z.infer<typeof runSchema>;
