import { z } from 'zod';
import { type Check, groupColumnsOf, whyNotRunnable } from '#libs/model';
import { CHECK_TYPES, type CheckSpec, parameterSchema, type SpecParameter } from '#libs/quality';
import { STATUSES } from '#libs/results';
import type { CheckRow, LatestResult } from '#libs/store';
import { GRAINS } from '#libs/time';
import { id, instant } from '../../http/fields.js';
import { resultSchema } from '../../results/result.view.js';

const settings = z.record(z.string(), z.unknown());

export const qualityCheckSchema = z
  .object({
    id,
    space_id: id,
    name: z.string(),
    slug: z.string(),
    description: z.string().nullable(),
    check_type: z
      .enum(CHECK_TYPES)
      .describe('For a check that is written in YAML, the type that comes nearest.'),
    product_ids: z.array(id),
    product_id: id.nullable().meta({ deprecated: true }),
    product_names: z.array(z.string()),
    field_id: id.nullable(),
    connector_id: z.string().nullable(),
    data_source_id: z.string(),
    configuration: settings,
    threshold_config: settings.nullable(),
    schedule_cron: z.string().nullable(),
    schedule_timezone: z.string().nullable(),
    next_run_at: instant.nullable(),
    parameters: z.array(parameterSchema),
    partition_grain: z.enum(GRAINS).nullable(),
    group_by: z.array(z.string()),
    tags: z.array(z.string()),
    owner: z.string().nullable(),
    notifier_group: settings.nullable(),
    alerts: z.union([z.string(), settings]).nullable(),
    latest_status: z.enum(STATUSES).nullable(),
    latest_value: z.number().nullable(),
    latest_expected: resultSchema.shape.expected,
    latest_message: z.string().nullable(),
    latest_ds: z.string().nullable(),
    latest_execution_id: id.nullable(),
    latest_pushed_by: resultSchema.shape.pushed_by,
    last_executed_at: instant.nullable(),
    why_not_runnable: z.string().nullable(),
    takes_manual_value: z.boolean(),
    is_critical: z.boolean().nullable().describe('Null where it was not given.'),
    has_critical_alerts: z.boolean(),
    is_protected: z.boolean(),
    is_archived: z.boolean(),
    is_deprecated: z.boolean().describe('The same as is_archived.'),
    file: z.string().nullable().describe('The file in which it is defined, and must be changed.'),
    version: z.int(),
    created_at: instant,
    updated_at: instant,
  })
  .meta({ id: 'QualityCheck' });

export const checkDetailSchema = qualityCheckSchema
  .extend({
    yaml: z
      .string()
      .describe('As a check file would have it. A file with this text takes the check over.'),
  })
  .meta({ id: 'QualityCheckDetail' });

export type QualityCheck = z.infer<typeof qualityCheckSchema>;
export type CheckDetail = z.infer<typeof checkDetailSchema>;

/** A check's parameters as the API lists them: from its spec, or else from its YAML. */
export function parametersOf({ parameters }: Check, spec: CheckSpec | null): SpecParameter[] {
  if (spec && spec.check_type !== 'yaml') {
    return spec.parameters;
  }
  return Object.entries(parameters).map(([name, { type, default: fallback, description }]) => ({
    name,
    type,
    default: fallback,
    description,
    required: fallback === null,
  }));
}

type LatestResultFields = Pick<
  QualityCheck,
  Extract<keyof QualityCheck, `latest_${string}`> | 'last_executed_at'
>;

function latestResultFields(latest: LatestResult | undefined): LatestResultFields {
  return {
    latest_status: latest?.status ?? null,
    latest_value: latest?.value ?? null,
    latest_expected: latest?.expected ?? null,
    latest_message: latest?.message ?? null,
    latest_ds: latest?.ds ?? null,
    latest_execution_id: latest?.id ?? null,
    latest_pushed_by: latest?.pushed_by ?? null,
    last_executed_at: latest?.measured_at.toISOString() ?? null,
  };
}

function scheduleFields({
  definition: { schedule },
  nextTickAt,
}: CheckRow): Pick<QualityCheck, 'schedule_cron' | 'schedule_timezone' | 'next_run_at'> {
  return {
    schedule_cron: schedule?.expression ?? null,
    schedule_timezone: schedule?.timezone ?? null,
    next_run_at: nextTickAt?.toISOString() ?? null,
  };
}

export function qualityCheckView(
  row: CheckRow,
  latest: LatestResult | undefined,
  productNames: string[],
): QualityCheck {
  const { definition: check, spec } = row;
  return {
    id: row.id,
    space_id: row.spaceId,
    name: row.name,
    slug: row.slug,
    description: check.description,
    check_type: row.checkType,
    product_ids: row.productIds,
    product_id: row.productIds[0] ?? null,
    product_names: productNames,
    field_id: spec?.field_id ?? null,
    connector_id: check.query.source || null,
    data_source_id: row.dataset,
    configuration: spec?.configuration ?? { yaml: row.yaml },
    threshold_config: spec?.threshold_config ?? null,
    ...scheduleFields(row),
    parameters: parametersOf(check, spec),
    partition_grain: check.partitioning?.grain ?? null,
    group_by: groupColumnsOf(check.query),
    tags: row.tags,
    owner: check.owner,
    notifier_group: spec?.notifier_group ?? null,
    alerts: spec?.alerts ?? null,
    ...latestResultFields(latest),
    why_not_runnable: whyNotRunnable(check.query),
    takes_manual_value: check.query.type === 'pushed',
    is_critical: spec?.is_critical ?? null,
    has_critical_alerts: check.isCritical === true,
    is_protected: spec?.is_protected ?? false,
    is_archived: row.archivedAt !== null,
    is_deprecated: row.archivedAt !== null,
    file: row.file,
    version: row.version,
    created_at: row.createdAt.toISOString(),
    updated_at: row.updatedAt.toISOString(),
  };
}
