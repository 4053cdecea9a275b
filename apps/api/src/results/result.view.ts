import { z } from 'zod';
import { REASONS, STATUSES } from '#libs/results';
import { type ResultRow, toResult } from '#libs/store';
import { id, instant } from '../http/fields.js';

const cells = z.record(z.string(), z.string().nullable());

export const resultSchema = z
  .object({
    id,
    run_id: id,
    check_id: id,
    check_version: z.int(),
    name: z.string(),
    ds: z.string().nullable(),
    group: cells.nullable(),
    status: z.enum(STATUSES),
    reason: z.enum(REASONS).nullable(),
    value: z.number().nullable(),
    exact_value: z.string().optional(),
    score: z.number().nullable(),
    expected: z.object({ min: z.number().nullable(), max: z.number().nullable() }).nullable(),
    rows_tested: z.int().nullable(),
    message: z.string(),
    sql: z.string().nullable(),
    samples: z.array(cells).nullable(),
    explanation: z.string().nullable(),
    duration_ms: z.int(),
    measured_at: instant,
    window_start: z.union([z.string(), z.number()]).nullish().describe('For streams only.'),
    window_end: z.union([z.string(), z.number()]).nullish(),
    expectation: z.string().nullable().describe('What was expected, in words.'),
    is_ignored: z.boolean(),
    pushed_by: z.string().nullable().describe('The token that pushed or entered it.'),
    is_advisory: z
      .boolean()
      .describe(
        'It was pushed to a check that measures its own value, and overrules no measurement.',
      ),
  })
  .meta({ id: 'Result' });

export type ResultView = z.infer<typeof resultSchema>;

export function resultView(row: ResultRow): ResultView {
  const { id, runId, checkVersion, measuredAt } = row;
  return {
    id,
    run_id: runId,
    ...toResult(row),
    check_version: checkVersion,
    measured_at: measuredAt.toISOString(),
    expectation: row.expectation,
    is_ignored: row.isIgnored,
    pushed_by: row.pushedBy,
    is_advisory: row.isAdvisory,
  };
}
