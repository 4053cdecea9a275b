import { z } from 'zod';
import { slugSchema } from '#libs/dsl';
import { isMapping, type Mapping, mapping } from '#libs/yaml-file';

export const COLUMN_CHECK_TYPES = [
  'null_check',
  'uniqueness',
  'type_check',
  'range_check',
  'pattern_check',
  'enum_check',
  'length_check',
  'freshness_check',
] as const;

/** With `yaml`, the check is written as in a check file. */
export const CHECK_TYPES = [
  'sql_metric',
  'sql_condition',
  'field_checks',
  'reconciliation',
  'anomaly',
  'custom',
  'manual',
  ...COLUMN_CHECK_TYPES,
  'yaml',
] as const;
export type CheckType = (typeof CHECK_TYPES)[number];

const id = z.guid({ error: 'expected a UUID' }).toLowerCase();
const line = (length: number): z.ZodString => z.string().trim().min(1).max(length);
const settings = z.record(z.string(), z.unknown());

export const parameterSchema = mapping({
  name: z.string().regex(/^[A-Za-z_]\w{0,99}$/, { error: 'a name has letters, digits and _' }),
  type: z.enum(['string', 'number', 'date', 'boolean']).default('string'),
  default: z
    .union([z.string().max(10_000), z.number(), z.boolean()])
    .nullable()
    .default(null),
  description: z.string().max(2000).nullable().default(null),
  required: z
    .boolean()
    .default(false)
    .describe('Whether each run must give a value, even if there is a default.'),
});
export type SpecParameter = z.output<typeof parameterSchema>;

/** Null takes a value away. */
export const changesShape = {
  name: line(500).normalize('NFC').optional(),
  slug: slugSchema.optional().describe('Unique in its space. By default, derived from the name.'),
  check_type: z.enum(CHECK_TYPES).optional(),
  description: z.string().max(10_000).nullish(),
  product_ids: z.array(id).max(100).nullish(),
  product_id: id.nullish().meta({ deprecated: true, description: 'One product; use product_ids.' }),
  field_id: id
    .nullish()
    .describe("A product's field, which is the column unless the configuration names one."),
  connector_id: line(200).nullish().describe('A source of assay.yml. By default, the only one.'),
  configuration: settings
    .nullish()
    .describe('By check type. A change keeps the keys that it does not name.'),
  threshold_config: settings.nullish().describe('warn, crit, and optionally direction and unit.'),
  schedule_cron: line(200).nullish(),
  schedule_timezone: line(100).nullish(),
  parameters: z.array(parameterSchema).max(100).nullish(),
  tags: z.array(line(500)).max(100).nullish(),
  owner: line(200).nullish(),
  notifier_group: settings.nullish().describe('As in a check file.'),
  alerts: z.union([z.string(), settings]).nullish().describe('The alert mode, as in a check file.'),
  is_critical: z
    .boolean()
    .nullish()
    .describe('Whether its alerts are critical. By default, if it has a crit threshold.'),
  is_protected: z.boolean().optional().describe('A protected check changes only by proposal.'),
  is_archived: z.boolean().optional(),
};

export const changesSchema = mapping(changesShape);
export type SpecChanges = z.output<typeof changesSchema>;

/** A check as the API takes and gives it. */
export interface CheckSpec {
  name: string;
  slug: string;
  check_type: CheckType;
  description: string | null;
  product_ids: string[];
  field_id: string | null;
  connector_id: string | null;
  configuration: Mapping;
  threshold_config: Mapping | null;
  schedule_cron: string | null;
  schedule_timezone: string | null;
  parameters: SpecParameter[];
  tags: string[];
  owner: string | null;
  notifier_group: Mapping | null;
  alerts: string | Mapping | null;
  is_critical: boolean | null;
  is_protected: boolean;
  is_archived: boolean;
}

/** What a check of the type `yaml` says in its text instead. */
export const WRITTEN_IN_YAML = {
  description: null,
  field_id: null,
  connector_id: null,
  threshold_config: null,
  schedule_cron: null,
  schedule_timezone: null,
  parameters: [],
  tags: [],
  owner: null,
  notifier_group: null,
  alerts: null,
  is_critical: null,
} satisfies Partial<CheckSpec>;

export const BLANK_SPEC: CheckSpec = {
  name: '',
  slug: '',
  check_type: 'sql_metric',
  product_ids: [],
  configuration: {},
  ...WRITTEN_IN_YAML,
  is_protected: false,
  is_archived: false,
};

/** Many clients send null for what they leave out. */
export function withoutNulls(body: unknown): unknown {
  return isMapping(body)
    ? Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null))
    : body;
}
