import { z } from 'zod';
import { digest, whyNotRunnable } from '#libs/model';
import { parameterSchema } from '#libs/quality';
import { GRAINS } from '#libs/time';
import type { Draft } from './check-drafter.js';
import { parametersOf } from './quality-check.view.js';

export const draftSchema = z.object({
  name: z.string(),
  yaml: z.string().describe('For a check file.'),
  partition_grain: z.enum(GRAINS).nullable(),
  parameters: z.array(parameterSchema),
  why_not_runnable: z.string().nullable(),
  condition: z.record(z.string(), z.unknown()).nullable().describe('As Assay has read it.'),
  has_field_conditions: z.boolean(),
  measurement_key: z
    .string()
    .describe('Equal for drafts that differ at most in the levels of their condition.'),
});
export type DraftView = z.infer<typeof draftSchema>;

export function draftView({ check, spec }: Draft, yaml: string): DraftView {
  const {
    query,
    partitioning,
    parameters,
    condition,
    onNoData,
    onEmpty,
    onVanishedGroup,
    groupMemory,
  } = check;
  const method =
    condition?.type === 'fixed_threshold' || !condition
      ? null
      : { ...condition, fail: null, warn: null };
  return {
    name: check.name,
    yaml,
    partition_grain: partitioning?.grain ?? null,
    parameters: parametersOf(check, spec),
    why_not_runnable: whyNotRunnable(query),
    condition: condition && { ...condition },
    has_field_conditions:
      'fields' in query && query.fields?.some((test) => test.condition) === true,
    measurement_key: digest([
      query,
      partitioning,
      parameters,
      method,
      onNoData,
      onEmpty,
      onVanishedGroup,
      groupMemory,
    ]),
  };
}
