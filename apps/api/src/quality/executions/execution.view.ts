import { z } from 'zod';
import { STATUSES, worstStatus } from '#libs/results';
import type { Variables } from '#libs/sql';
import type { ResultRow } from '#libs/store';
import { id, instant } from '../../http/fields.js';
import { resultSchema, resultView } from '../../results/result.view.js';

/** One field test or one group of an execution. */
const partSchema = resultSchema.pick({ id: true, status: true, group: true }).extend({
  actual_value: z.number().nullable(),
  execution_message: z.string(),
  field_name: z.string().nullable(),
  field_check_type: z.string().nullable(),
});

/** The fields of a result that an execution has under `execution_details`. */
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
  // A field test is stored as a group whose columns are `field` and `check`.
  const fieldTest = isFieldTest ? groupValues : null;
  return {
    id,
    status,
    group: groupValues,
    actual_value: value,
    execution_message: message,
    field_name: fieldTest?.field ?? null,
    field_check_type: fieldTest?.check ?? null,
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
  const partsKey = row.isFieldTest ? 'fields' : 'groups';
  const parts = group && siblings ? { [partsKey]: siblings.map(partView) } : {};

  return {
    ...part,
    check_id: row.checkId,
    check_name: row.name,
    check_version: row.checkVersion,
    run_id: row.runId,
    ds: row.ds,
    executed_at: result.measured_at,
    execution_details: { ...details, parameters, ...parts },
    batch_id: row.isFieldTest ? row.runId : null,
    is_ignored: row.isIgnored,
  };
}

/** The execution that represents a run of one check: its first result with the worst status. */
export function worstExecution(
  results: readonly ResultRow[],
  parameters: Variables,
): Execution | undefined {
  const status = worstStatus(results.map((result) => result.status));
  const worst = results.find((result) => result.status === status);
  if (!worst) {
    return undefined;
  }

  const siblings = results.filter(({ ds }) => ds === worst.ds);
  return executionView(worst, parameters, siblings);
}
