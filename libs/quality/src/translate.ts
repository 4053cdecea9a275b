import { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import type { ColumnCheckType } from './column-checks.js';
import { columnCheck, fieldChecks } from './column-translators.js';
import { CHECK_TYPES, type CheckSpec, type CheckType, COLUMN_CHECK_TYPES } from './spec.js';
import { parseOrRefuse, SpecError, under } from './spec-error.js';
import { BESIDE_QUERY, type Translation, type Translator } from './translator.js';
import { anomaly, pushed, reconciliation, sqlCondition, sqlMetric } from './value-translators.js';

const TRANSLATORS: Record<Exclude<CheckType, 'yaml'>, Translator> = {
  sql_metric: sqlMetric,
  sql_condition: sqlCondition,
  field_checks: fieldChecks,
  reconciliation,
  anomaly,
  custom: pushed('pushed'),
  manual: pushed('manual'),
  ...(Object.fromEntries(COLUMN_CHECK_TYPES.map((type) => [type, columnCheck(type)])) as Record<
    ColumnCheckType,
    Translator
  >),
};

/** What `configuration` takes, for each check type. */
export const CONFIGURATIONS = Object.fromEntries(
  CHECK_TYPES.map((type): [CheckType, z.ZodObject] => [
    type,
    mapping(type === 'yaml' ? { yaml: z.string().min(1).max(200_000) } : TRANSLATORS[type].shape),
  ]),
) as Record<CheckType, z.ZodObject>;

export function takesKey(type: CheckType, key: string): boolean {
  return key in CONFIGURATIONS[type].shape;
}

export function translate(spec: CheckSpec, type: keyof typeof TRANSLATORS): Translation {
  const settings = parseOrRefuse(CONFIGURATIONS[type], spec.configuration, under('configuration'));
  const beside = Object.entries(settings).filter(([key]) => key in BESIDE_QUERY);
  const translation = TRANSLATORS[type].translate(settings as never, spec);
  if (settings.on_empty !== undefined && settings.table === undefined) {
    throw new SpecError(
      'configuration.on_empty',
      'it has no effect without a table, since no rows are counted',
    );
  }
  return { ...translation, ...Object.fromEntries(beside) };
}
