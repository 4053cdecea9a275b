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
import { findIncoherence } from './coherence.js';
import { areInPercent, conditionSchema } from './condition-schema.js';
import type { LoadContext } from './data-source.js';
import { notifierSchema } from './notifier-schema.js';
import { parametersSchema } from './parameters-schema.js';
import { querySchema } from './query-schema.js';
import { scheduleSchema } from './schedule-schema.js';
import { slugSchema } from './slug-schema.js';

export const MOST_SAMPLES = 1000;
const DEFAULT_SAMPLES = 10;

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

const SPELLINGS: Record<string, string> = { warn: 'warning', skip: 'skipped' };
const OUTCOMES = ['fail', 'warning', 'pass', 'skipped', 'warn', 'skip'] as const;
const respelled = <Known extends Status>(value: string): Known =>
  (SPELLINGS[value] ?? value) as Known;
const outcome = z.enum(OUTCOMES).transform(respelled<Outcome>);

const samples = z
  .preprocess(
    (value) =>
      isMapping(value)
        ? value
        : { limit: value === false || value === 'off' ? 0 : value === true ? undefined : value },
    mapping({
      limit: wholeNumber(0, MOST_SAMPLES).default(DEFAULT_SAMPLES),
      columns: oneOrMany(text).optional(),
      mask: oneOrMany(text).default([]),
    }),
  )
  .transform((written): SampleSettings => ({ ...written, columns: written.columns ?? null }))
  .meta({
    orScalar: true,
    description: 'How many failed rows a result carries, and which of their columns.',
  });

/** A tolerance in percent asks for the difference in percent. */
function inUnitOf(condition: Condition | null, query: Query): Query {
  return query.type === 'reconciliation' && condition?.type === 'fixed_threshold'
    ? { ...query, inPercent: areInPercent(condition) }
    : query;
}

/** What stands under a check's name. The id is undefined where the file gives none. */
export type CheckBody = Omit<Check, 'id' | 'name'> & { id: string | undefined };

export function checkSchema(context: LoadContext): z.ZodType<CheckBody> {
  const written = mapping({
    metadata: z.preprocess((value) => value ?? {}, metadata),
    parameters: parametersSchema.default({}).describe('Types and defaults for {{ variables }}.'),
    query: querySchema(context),
    condition: conditionSchema.optional().describe('Without one, the value is only recorded.'),
    on_no_data: z
      .enum([...OUTCOMES, 'error'])
      .transform(respelled<Status>)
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
    return {
      id: metadata.id?.toLowerCase(),
      description: metadata.description ?? null,
      owner: metadata.ownership_slack ?? null,
      tags: [...new Set(metadata.tags)],
      parameters: inTimeZone(rest.parameters, sourceZone),
      query: withRuleVariables(inUnitOf(condition, query), Object.keys(rest.parameters)),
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
      ...((space ?? slug ?? products) && { filing: { space, slug, products } }),
    };
  };

  return written.transform(readWith(toBody)).transform((body, issues) => {
    for (const fault of findIncoherence(body)) {
      issues.addIssue({ code: 'custom', ...fault });
    }
    return body;
  });
}
