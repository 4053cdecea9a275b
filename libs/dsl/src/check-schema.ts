import { z } from 'zod';
import { type Condition, parseRule } from '#libs/conditions';
import {
  type Check,
  inTimeZone,
  type Outcome,
  type Query,
  type SampleSettings,
  UUID,
  withRuleVariables,
} from '#libs/model';
import type { Status } from '#libs/results';
import { flag, wholeNumber } from '#libs/settings';
import { isMapping, mapping, oneOrMany, readWith, text } from '#libs/yaml-file';
import { alertPolicySchema } from './alert-policy.js';
import { areInPercent, conditionSchema } from './condition-schema.js';
import { findConflicts } from './conflicts.js';
import type { LoadContext } from './data-source.js';
import { notifierSchema } from './notifier-schema.js';
import { parametersSchema } from './parameters-schema.js';
import { querySchema } from './query-schema.js';
import { scheduleSchema } from './schedule-schema.js';
import { slugSchema } from './slug-schema.js';

export const MAX_SAMPLES = 1000;
const DEFAULT_SAMPLES = 10;

/** The condition of a check that counts faults and gives no condition. */
const NO_FAULTS: Condition = { type: 'fixed_threshold', fail: parseRule('0'), warn: null };

const metadata = mapping({
  id: text
    .refine((id) => UUID.test(id), {
      error: (issue) =>
        `malformed id "${String(issue.input)}"; an id is a UUID, 8-4-4-4-12 hexadecimal digits`,
    })
    .optional()
    .describe('A UUID. By default, one derived from the name.'),
  description: text.optional(),
  ownership_slack: text.optional(),
  tags: oneOrMany(text).default([]),
  space: slugSchema
    .optional()
    .describe('The space that it is in on a server. By default, "default".'),
  slug: slugSchema.optional().describe('Its name in URLs. By default, one derived from the name.'),
  products: oneOrMany(slugSchema).optional().describe('The data products that it covers.'),
});

const STATUS_ALIASES: Record<string, string> = { warn: 'warning', skip: 'skipped' };
const OUTCOMES = ['fail', 'warning', 'pass', 'skipped', 'warn', 'skip'] as const;
const toStatus = <Known extends Status>(value: string): Known =>
  (STATUS_ALIASES[value] ?? value) as Known;
const outcome = z.enum(OUTCOMES).transform(toStatus<Outcome>);

/** `samples` may be a mapping, a limit, or a switch. */
function expandSamples(value: unknown): unknown {
  if (isMapping(value)) {
    return value;
  }
  if (value === false || value === 'off') {
    return { limit: 0 };
  }
  return { limit: value === true ? undefined : value };
}

const samples = z
  .preprocess(
    expandSamples,
    mapping({
      limit: wholeNumber(0, MAX_SAMPLES).default(DEFAULT_SAMPLES),
      columns: oneOrMany(text).optional(),
      mask: oneOrMany(text).default([]),
    }),
  )
  .transform((written): SampleSettings => ({ ...written, columns: written.columns ?? null }))
  .meta({
    orScalar: true,
    description: 'How many failed rows a result carries, and which of their columns.',
  });

/** A reconciliation measures its difference in percent if its threshold is in percent. */
function withUnitOf(condition: Condition | null, query: Query): Query {
  return query.type === 'reconciliation' && condition?.type === 'fixed_threshold'
    ? { ...query, inPercent: areInPercent(condition) }
    : query;
}

/** What stands under a check's name. The id is undefined where the file gives none. */
export type CheckBody = Omit<Check, 'id' | 'name'> & { id: string | undefined };

/**
 * The Zod schema that validates what is written under a check's name, and turns it into the model's
 * form. Every check passes through it, whether from a native file, another tool's file or the API.
 */
export function checkSchema(context: LoadContext): z.ZodType<CheckBody> {
  const written = mapping({
    metadata: z.preprocess((value) => value ?? {}, metadata),
    parameters: parametersSchema.default({}).describe('Types and defaults for {{ variables }}.'),
    query: querySchema(context),
    condition: conditionSchema.optional().describe('Without one, the value is only recorded.'),
    on_no_data: z
      .enum([...OUTCOMES, 'error'])
      .transform(toStatus<Status>)
      .default('fail')
      .describe('The status when the value is NULL.'),
    on_empty: outcome.optional().describe('The status when no row was tested.'),
    on_vanished_group: outcome
      .default('fail')
      .describe('The status of a recent group that has no rows.'),
    group_memory: wholeNumber(0, 1000)
      .default(7)
      .describe('For how many partitions a group is remembered.'),
    samples: samples.prefault({}),
    explain: flag
      .default(true)
      .describe('Whether to look for the segment that accounts for a failure.'),
    schedule: scheduleSchema.optional(),
    notifier_group: notifierSchema(context.config).optional(),
    alerts: alertPolicySchema.optional(),
    critical: flag.default(false).describe('Whether its alerts have the severity critical.'),
  });

  const toBody = ({
    metadata,
    schedule,
    query: { query, partitioning, countsFaults },
    ...rest
  }: z.output<typeof written>): CheckBody => {
    const condition = rest.condition ?? (countsFaults ? NO_FAULTS : null);
    const sourceZone = context.config.sources.get(query.source)?.timezone ?? 'UTC';
    const timezone = schedule?.timezone ?? sourceZone;
    const { space, slug, products } = metadata;

    // The store keeps this JSON, so an optional key must be absent unless it is used.
    return {
      id: metadata.id?.toLowerCase(),
      description: metadata.description ?? null,
      owner: metadata.ownership_slack ?? null,
      tags: [...new Set(metadata.tags)],
      parameters: inTimeZone(rest.parameters, sourceZone),
      query: withRuleVariables(withUnitOf(condition, query), Object.keys(rest.parameters)),
      partitioning,
      condition,
      onNoData: rest.on_no_data,
      onEmpty: rest.on_empty ?? null,
      onVanishedGroup: rest.on_vanished_group,
      groupMemory: rest.group_memory,
      samples: rest.samples,
      explain: rest.explain,
      schedule: schedule ? { expression: schedule.expression, timezone } : null,
      destinations: rest.notifier_group ?? [],
      ...(rest.alerts && { alerting: rest.alerts }),
      ...(rest.critical && { isCritical: true }),
      // `filing` is the stored key for the check's placement.
      ...((space ?? slug ?? products) && { filing: { space, slug, products } }),
    };
  };

  return written.transform(readWith(toBody)).transform((body, issues) => {
    for (const conflict of findConflicts(body)) {
      issues.addIssue({ code: 'custom', ...conflict });
    }
    return body;
  });
}
