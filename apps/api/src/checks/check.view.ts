import { z } from 'zod';
import { dataSourceOf, whyNotRunnable } from '#libs/model';
import { STATUSES } from '#libs/results';
import type { CheckRow, LatestResult } from '#libs/store';
import { GRAINS } from '#libs/time';
import { id, instant } from '../http/fields.js';
import { resultSchema } from '../results/result.view.js';

export const checkSchema = z
  .object({
    id,
    name: z.string(),
    description: z.string().nullable(),
    owner: z.string().nullable(),
    tags: z.array(z.string()),
    data_source_id: z.string(),
    partition_grain: z.enum(GRAINS).nullable(),
    schedule: z.object({ expression: z.string(), timezone: z.string() }).nullable(),
    next_tick_at: instant.nullable(),
    file: z.string().nullable().describe('Null for a check that was made through the API.'),
    why_not_runnable: z.string().nullable(),
    version: z.int(),
    is_archived: z.boolean(),
    latest_result: z
      .object({
        id,
        ds: z.string().nullable(),
        status: z.enum(STATUSES),
        value: z.number().nullable(),
        expected: resultSchema.shape.expected,
        message: z.string(),
        measured_at: instant,
        pushed_by: resultSchema.shape.pushed_by,
      })
      .nullable(),
  })
  .meta({ id: 'Check' });

export type CheckView = z.infer<typeof checkSchema>;

export function checkView(row: CheckRow, latest: LatestResult | undefined): CheckView {
  const { id, name, description, owner, tags, partitioning, schedule } = row.definition;
  return {
    id,
    name,
    description,
    owner,
    tags,
    data_source_id: dataSourceOf(row.definition),
    partition_grain: partitioning?.grain ?? null,
    schedule,
    next_tick_at: row.nextTickAt?.toISOString() ?? null,
    file: row.file,
    why_not_runnable: whyNotRunnable(row.definition.query),
    version: row.version,
    is_archived: row.archivedAt !== null,
    latest_result: latest ? { ...latest, measured_at: latest.measured_at.toISOString() } : null,
  };
}

/** An error or a warning, with its place in a check file or a draft. */
export const problemSchema = z.object({
  file: z.string(),
  line: z.int(),
  column: z.int(),
  severity: z.enum(['error', 'warning']),
  message: z.string(),
});
