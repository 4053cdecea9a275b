import { z } from 'zod';
import { type Mapping, mapping, oneOrMany, text } from '#libs/yaml-file';
import {
  asArguments,
  COLUMN_CHECKS,
  type ColumnCheckType,
  columnsShape,
  type ColumnTest,
} from './column-checks.js';
import { type CheckSpec, COLUMN_CHECK_TYPES, withoutNulls } from './spec.js';
import { parseOrRefuse, SpecError, under } from './spec-error.js';
import { define, groupedRows, onTable, rows, type Translator } from './translator.js';

function columnTest(
  type: ColumnCheckType,
  settings: Mapping,
  names: string[],
  thresholds: Mapping | null | undefined,
  field: string,
  thresholdField: string,
): ColumnTest {
  if (names.length === 0) {
    throw new SpecError(`${field}.column`, 'is required');
  }
  if (names.length > 1 && type !== 'uniqueness') {
    throw new SpecError(`${field}.columns`, 'only uniqueness takes several; use field_checks');
  }
  const check = COLUMN_CHECKS[type];
  const own = Object.fromEntries(Object.entries(settings).filter(([key]) => key in check.shape));
  return check.translate(own as never, {
    columns: asArguments(names),
    thresholds,
    field,
    thresholdField,
  });
}

export function columnCheck(type: ColumnCheckType): Translator {
  return define(
    { ...groupedRows, ...columnsShape, ...COLUMN_CHECKS[type].shape },
    (settings, spec) => {
      const names = [settings.column ?? [], settings.columns ?? []].flat();
      const { measured, condition } = columnTest(
        type,
        settings,
        names,
        spec.threshold_config,
        'configuration',
        'threshold_config',
      );
      return { query: { ...onTable(settings, spec), ...measured }, condition };
    },
  );
}

const fieldHead = {
  field_name: oneOrMany(text),
  check_type: z.enum(COLUMN_CHECK_TYPES),
  threshold_config: z.record(z.string(), z.unknown()).optional(),
};

function fieldTest(written: unknown, index: number, spec: CheckSpec): Mapping {
  const field = `configuration.fields[${index}]`;
  const given = withoutNulls(written);
  const { check_type, field_name, threshold_config } = parseOrRefuse(
    z.object(fieldHead),
    given,
    under(field),
  );
  const settings = parseOrRefuse(
    mapping({ ...fieldHead, ...COLUMN_CHECKS[check_type].shape }),
    given,
    under(field),
  );
  // The check's thresholds count rows, which says nothing about an age.
  const thresholds =
    threshold_config ?? (check_type === 'freshness_check' ? null : spec.threshold_config);
  const thresholdField = threshold_config ? `${field}.threshold_config` : 'threshold_config';
  const { measured, condition } = columnTest(
    check_type,
    settings,
    field_name,
    thresholds,
    field,
    thresholdField,
  );
  return { field: field_name.join(', '), check: check_type, ...measured, condition };
}

export const fieldChecks = define(
  { ...rows, fields: z.array(z.unknown()).min(1).max(500) },
  (settings, spec) => ({
    query: {
      type: 'fields',
      ...onTable(settings, spec),
      fields: settings.fields.map((written, index) => fieldTest(written, index, spec)),
    },
  }),
);
