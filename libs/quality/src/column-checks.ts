import { z } from 'zod';
import { parseThreshold } from '#libs/conditions';
import { VALUE_TYPES } from '#libs/measures';
import { Exact } from '#libs/results';
import { type Mapping, oneOrMany, text } from '#libs/yaml-file';
import type { COLUMN_CHECK_TYPES } from './spec.js';
import { SpecError } from './spec-error.js';
import { conditionOf, NO_FAULTS, readThresholds, refuseAbove100Percent } from './thresholds.js';

export type ColumnCheckType = (typeof COLUMN_CHECK_TYPES)[number];

/** What a column check applies to. */
interface Target {
  /** The columns, as a metric's arguments. */
  columns: string;
  thresholds: Mapping | null | undefined;
  /** The fields of the request that hold the settings and the thresholds, for errors. */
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
  translate(settings: never, target: Target): ColumnTest;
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
  translate: (settings: z.output<z.ZodObject<Shape>>, target: Target) => ColumnTest,
): ColumnCheck {
  return { shape, translate };
}

/** A count of bad rows, or their share if the thresholds are in percent. */
function countOfBadRows(
  target: Target,
  metricIn: (unit: 'count' | 'percent') => string,
  rules: Mapping,
): ColumnTest {
  const thresholds = readThresholds(target.thresholds, 'count', target.thresholdField);
  refuseAbove100Percent(thresholds);
  const metric = metricIn(thresholds.isPercent ? 'percent' : 'count');
  return { measured: { metric, ...rules }, condition: conditionOf(NO_FAULTS, thresholds) };
}

function invalidBy(
  rules: Mapping,
  wanted: string,
  { allow_null, missing_values }: z.output<z.ZodObject<typeof nullable>>,
  target: Target,
): ColumnTest {
  if (Object.values(rules).every((rule) => rule === undefined)) {
    throw new SpecError(target.field, `give ${wanted}`);
  }
  const allRules = { ...rules, missing_values, missing_is_invalid: allow_null ? undefined : true };
  return countOfBadRows(target, (unit) => `invalid_${unit}(${target.columns})`, allRules);
}

export const COLUMN_CHECKS: Record<ColumnCheckType, ColumnCheck> = {
  null_check: define(
    { ...missing, expect: z.enum(['not_null', 'null']).default('not_null') },
    ({ expect, ...rules }, target) => {
      // Where every value should be NULL, the bad rows are those that are not missing.
      const complement = { count: 'row_count - ', percent: '100 - ' };
      return countOfBadRows(
        target,
        (unit) => `${expect === 'null' ? complement[unit] : ''}missing_${unit}(${target.columns})`,
        rules,
      );
    },
  ),
  uniqueness: define(missing, (rules, target) =>
    countOfBadRows(target, (unit) => `surplus_row_${unit}(${target.columns})`, rules),
  ),
  type_check: define(
    {
      ...nullable,
      expected_type: text
        .transform((type) => TYPE_SPELLINGS[type.toLowerCase()] ?? type.toLowerCase())
        .pipe(z.enum(Object.keys(VALUE_TYPES))),
    },
    (settings, target) =>
      invalidBy({ valid_type: settings.expected_type }, 'expected_type', settings, target),
  ),
  range_check: define(
    { ...nullable, min: text.optional(), max: text.optional() },
    (settings, target) => {
      const { min, max } = settings;
      if (Number(min) > Number(max)) {
        throw new SpecError(`${target.field}.min`, 'it is above max');
      }
      return invalidBy({ valid_min: min, valid_max: max }, 'min or max', settings, target);
    },
  ),
  pattern_check: define(
    { ...nullable, pattern: z.string().optional(), format: text.optional() },
    (settings, target) =>
      invalidBy(
        { valid_regex: settings.pattern, valid_format: settings.format },
        'pattern or format',
        settings,
        target,
      ),
  ),
  enum_check: define({ ...nullable, allowed_values: values }, (settings, target) =>
    invalidBy({ valid_values: settings.allowed_values }, 'allowed_values', settings, target),
  ),
  length_check: define(
    {
      ...nullable,
      length: z.int().optional(),
      min_length: z.int().optional(),
      max_length: z.int().optional(),
    },
    (settings, target) => {
      const { length, min_length, max_length } = settings;
      const rules = {
        valid_length: length,
        valid_min_length: min_length,
        valid_max_length: max_length,
      };
      return invalidBy(rules, 'length, min_length or max_length', settings, target);
    },
  ),
  freshness_check: define(
    { max_age: text.optional(), max_age_hours: z.number().positive().optional() },
    ({ max_age, max_age_hours }, target) => {
      const written = max_age ?? (max_age_hours && `${max_age_hours} hours`);
      const age = written ? parseThreshold(written) : null;
      if (written && age?.unit !== 'seconds') {
        throw new SpecError(`${target.field}.max_age`, 'expected a duration such as "26 hours"');
      }
      const expected = age && {
        rule: `<= ${age.value}`,
        bad: 'above' as const,
        anchor: new Exact(age.value),
      };
      const condition = conditionOf(
        expected,
        readThresholds(target.thresholds, 'seconds', target.thresholdField),
      );
      if (!condition) {
        throw new SpecError(`${target.field}.max_age`, 'is required');
      }
      return { measured: { metric: `freshness(${target.columns})` }, condition };
    },
  ),
};

export const columnsShape = { column: text.optional(), columns: oneOrMany(text).optional() };

/** Column names as the arguments of a measure. */
export function asArguments(columns: readonly string[]): string {
  return columns
    .map((column) => (/^\w+$/.test(column) ? column : `"${column.replaceAll('"', '""')}"`))
    .join(', ');
}
