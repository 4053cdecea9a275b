import { z } from 'zod';
import { parseThreshold } from '#libs/conditions';
import { VALUE_TYPES } from '#libs/measures';
import { Exact } from '#libs/results';
import { type Mapping, oneOrMany, text } from '#libs/yaml-file';
import type { COLUMN_CHECK_TYPES } from './spec.js';
import { SpecError } from './spec-error.js';
import { conditionOf, NO_FAULTS, readThresholds, refuseBeyondAll } from './thresholds.js';

export type ColumnCheckType = (typeof COLUMN_CHECK_TYPES)[number];

interface Place {
  /** The columns, as a metric's arguments. */
  columns: string;
  thresholds: Mapping | null | undefined;
  /** Where the settings and the thresholds were written. */
  field: string;
  thresholdField: string;
}

/** A metric with its rules, and its condition, as a check file has them. */
export interface ColumnTest {
  measured: Mapping;
  condition: Mapping | undefined;
}

interface ColumnCheck {
  shape: z.ZodRawShape;
  translate(settings: never, place: Place): ColumnTest;
}

const TYPE_SPELLINGS: Record<string, string> = {
  int: 'integer',
  bigint: 'integer',
  bool: 'boolean',
  datetime: 'timestamp',
  float: 'number',
  double: 'number',
  decimal: 'number',
  numeric: 'number',
};

const values = z.array(z.union([z.string(), z.number(), z.boolean()])).min(1);
const missing = { missing_values: values.optional() };
const nullable = { ...missing, allow_null: z.boolean().default(true) };

function define<Shape extends z.ZodRawShape>(
  shape: Shape,
  translate: (settings: z.output<z.ZodObject<Shape>>, place: Place) => ColumnTest,
): ColumnCheck {
  return { shape, translate };
}

/** A count of bad rows, or their share if the thresholds are in percent. */
function counting(
  place: Place,
  metricIn: (unit: 'count' | 'percent') => string,
  rules: Mapping,
): ColumnTest {
  const thresholds = readThresholds(place.thresholds, 'count', place.thresholdField);
  refuseBeyondAll(thresholds);
  const metric = metricIn(thresholds.isPercent ? 'percent' : 'count');
  return { measured: { metric, ...rules }, condition: conditionOf(NO_FAULTS, thresholds) };
}

function invalidBy(
  rules: Mapping,
  wanted: string,
  { allow_null, missing_values }: z.output<z.ZodObject<typeof nullable>>,
  place: Place,
): ColumnTest {
  if (Object.values(rules).every((rule) => rule === undefined)) {
    throw new SpecError(place.field, `give ${wanted}`);
  }
  const all = { ...rules, missing_values, missing_is_invalid: allow_null ? undefined : true };
  return counting(place, (unit) => `invalid_${unit}(${place.columns})`, all);
}

export const COLUMN_CHECKS: Record<ColumnCheckType, ColumnCheck> = {
  null_check: define(
    { ...missing, expect: z.enum(['not_null', 'null']).default('not_null') },
    ({ expect, ...rules }, place) => {
      const all = { count: 'row_count - ', percent: '100 - ' };
      return counting(
        place,
        (unit) => `${expect === 'null' ? all[unit] : ''}missing_${unit}(${place.columns})`,
        rules,
      );
    },
  ),
  uniqueness: define(missing, (rules, place) =>
    counting(place, (unit) => `surplus_row_${unit}(${place.columns})`, rules),
  ),
  type_check: define(
    {
      ...nullable,
      expected_type: text
        .transform((type) => TYPE_SPELLINGS[type.toLowerCase()] ?? type.toLowerCase())
        .pipe(z.enum(Object.keys(VALUE_TYPES))),
    },
    (settings, place) =>
      invalidBy({ valid_type: settings.expected_type }, 'expected_type', settings, place),
  ),
  range_check: define(
    { ...nullable, min: text.optional(), max: text.optional() },
    (settings, place) => {
      const { min, max } = settings;
      if (Number(min) > Number(max)) {
        throw new SpecError(`${place.field}.min`, 'it is above max');
      }
      return invalidBy({ valid_min: min, valid_max: max }, 'min or max', settings, place);
    },
  ),
  pattern_check: define(
    { ...nullable, pattern: z.string().optional(), format: text.optional() },
    (settings, place) =>
      invalidBy(
        { valid_regex: settings.pattern, valid_format: settings.format },
        'pattern or format',
        settings,
        place,
      ),
  ),
  enum_check: define({ ...nullable, allowed_values: values }, (settings, place) =>
    invalidBy({ valid_values: settings.allowed_values }, 'allowed_values', settings, place),
  ),
  length_check: define(
    {
      ...nullable,
      length: z.int().optional(),
      min_length: z.int().optional(),
      max_length: z.int().optional(),
    },
    (settings, place) => {
      const { length, min_length, max_length } = settings;
      const rules = {
        valid_length: length,
        valid_min_length: min_length,
        valid_max_length: max_length,
      };
      return invalidBy(rules, 'length, min_length or max_length', settings, place);
    },
  ),
  freshness_check: define(
    { max_age: text.optional(), max_age_hours: z.number().positive().optional() },
    ({ max_age, max_age_hours }, place) => {
      const written = max_age ?? (max_age_hours && `${max_age_hours} hours`);
      const age = written ? parseThreshold(written) : null;
      if (written && age?.unit !== 'seconds') {
        throw new SpecError(`${place.field}.max_age`, 'expected a duration such as "26 hours"');
      }
      const expected = age && {
        rule: `<= ${age.value}`,
        bad: 'above' as const,
        anchor: new Exact(age.value),
      };
      const condition = conditionOf(
        expected,
        readThresholds(place.thresholds, 'seconds', place.thresholdField),
      );
      if (!condition) {
        throw new SpecError(`${place.field}.max_age`, 'is required');
      }
      return { measured: { metric: `freshness(${place.columns})` }, condition };
    },
  ),
};

export const columnsShape = { column: text.optional(), columns: oneOrMany(text).optional() };

export function asArguments(columns: readonly string[]): string {
  return columns
    .map((column) => (/^\w+$/.test(column) ? column : `"${column.replaceAll('"', '""')}"`))
    .join(', ');
}
