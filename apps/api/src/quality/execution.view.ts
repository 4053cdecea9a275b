import { z } from 'zod';
import { STATUSES, worstStatus } from '#libs/results';
import type { Variables } from '#libs/sql';
import type { ResultRow } from '#libs/store';
import { id, instant } from '../http/fields.js';
import { resultSchema, resultView } from '../results/result.view.js';

const partSchema = resultSchema.pick({ id: true, status: true, group: true }).extend({
  actual_value: z.number().nullable(),
  execution_message: z.string(),
  field_name: z.string().nullable(),
  field_check_type: z.string().nullable(),
});

const DETAILS = {
  group: true,
  reason: true,
  exact_value: true,
  score: true,
  expected: true,
  rows_tested: true,
  explanation: true,
  duration_ms: true,
  window_start: true,
  window_end: true,
  pushed_by: true,
  is_advisory: true,
} as const;

export const executionSchema = z
  .object({
    id,
    check_id: id,
    check_name: z.string(),
    check_version: z.int(),
    run_id: id,
    ds: z.string().nullable(),
    status: z.enum(STATUSES).describe('"skipped" is for want of history, and is no pass.'),
    actual_value: z.number().nullable(),
    executed_at: instant,
    execution_message: z.string(),
    execution_details: resultSchema.pick(DETAILS).extend({
      parameters: z.record(z.string(), z.unknown()).describe('Those that its run was given.'),
      fields: z
        .array(partSchema)
        .optional()
        .describe('Every field test of its batch, unless it is in a listing.'),
      groups: z
        .array(partSchema)
        .optional()
        .describe('Likewise every group, for a check with group_by.'),
    }),
    batch_id: id.nullable().describe('Shared by the field tests of one run.'),
    field_name: z.string().nullable(),
    field_check_type: z.string().nullable(),
    is_ignored: z.boolean(),
  })
  .meta({
    id: 'Execution',
    description: 'A result. GET /results/{id} adds its SQL and failed rows.',
  });

export type Execution = z.infer<typeof executionSchema>;

function partView({
  id,
  status,
  groupValues,
  value,
  message,
  isFieldTest,
}: ResultRow): z.infer<typeof partSchema> {
  const { field = null, check = null } = (isFieldTest && groupValues) || {};
  return {
    id,
    status,
    group: groupValues,
    actual_value: value,
    execution_message: message,
    field_name: field,
    field_check_type: check,
  };
}

/** `siblings` are the results of the same run and partition. */
export function executionView(
  row: ResultRow,
  parameters: Variables = {},
  siblings?: readonly ResultRow[],
): Execution {
  const { group, ...part } = partView(row);
  const result = resultView(row);
  const details = Object.fromEntries(
    Object.entries(result).filter(([key]) => key in DETAILS),
  ) as Execution['execution_details'];
  return {
    ...part,
    check_id: row.checkId,
    check_name: row.name,
    check_version: row.checkVersion,
    run_id: row.runId,
    ds: row.ds,
    executed_at: result.measured_at,
    execution_details: {
      ...details,
      parameters,
      ...(group && siblings && { [row.isFieldTest ? 'fields' : 'groups']: siblings.map(partView) }),
    },
    batch_id: row.isFieldTest ? row.runId : null,
    is_ignored: row.isIgnored,
  };
}

/** The execution that speaks for a run of one check: the first of the worst. */
export function worstExecution(
  results: readonly ResultRow[],
  parameters: Variables,
): Execution | undefined {
  const status = worstStatus(results.map((result) => result.status));
  const worst = results.find((result) => result.status === status);
  return (
    worst &&
    executionView(
      worst,
      parameters,
      results.filter(({ ds }) => ds === worst.ds),
    )
  );
}
