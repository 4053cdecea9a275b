import { z } from 'zod';
import { type Check, digest, whyNotRunnable } from '#libs/model';
import { parameterSchema } from '#libs/quality';
import { GRAINS } from '#libs/time';
import type { Draft } from './draft-builder.js';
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

/**
 * A digest of all that decides a backtest's values and scores. It leaves out the levels of the
 * condition, so the UI can tell when it may judge the same results again without a new run.
 */
function measurementKey(check: Check): string {
  const { condition } = check;
  const conditionWithoutLevels =
    !condition || condition.type === 'fixed_threshold'
      ? null
      : { ...condition, fail: null, warn: null };
  return digest([
    check.query,
    check.partitioning,
    check.parameters,
    conditionWithoutLevels,
    check.onNoData,
    check.onEmpty,
    check.onVanishedGroup,
    check.groupMemory,
  ]);
}

export function draftView({ check, spec }: Draft, yaml: string): DraftView {
  const { query, partitioning, condition } = check;
  return {
    name: check.name,
    yaml,
    partition_grain: partitioning?.grain ?? null,
    parameters: parametersOf(check, spec),
    why_not_runnable: whyNotRunnable(query),
    condition: condition ? { ...condition } : null,
    has_field_conditions:
      'fields' in query && query.fields?.some((test) => test.condition) === true,
    measurement_key: measurementKey(check),
  };
}
