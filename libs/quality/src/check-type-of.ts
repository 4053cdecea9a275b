import { leavesOf } from '#libs/measures';
import type { Check, TableQuery } from '#libs/model';
import type { CheckType } from './spec.js';

const BY_MEASURE: [RegExp, CheckType][] = [
  [/^missing_/, 'null_check'],
  [/^(repeated|surplus)_/, 'uniqueness'],
  [/^(freshness|age)$/, 'freshness_check'],
  [/^failed_/, 'sql_condition'],
];

const BY_RULE: [RegExp, CheckType][] = [
  [/valid_values$/, 'enum_check'],
  [/valid_(regex|format)$/, 'pattern_check'],
  [/^valid_(min|max)$/, 'range_check'],
  [/^valid_.*length$/, 'length_check'],
  [/^valid_type$/, 'type_check'],
];

function firstMatch(
  table: readonly [RegExp, CheckType][],
  names: readonly string[],
): CheckType | undefined {
  return table.find(([pattern]) => names.some((name) => pattern.test(name)))?.[1];
}

function typeOfTableQuery({ metric, rules, fields }: TableQuery): CheckType {
  if (fields) {
    return 'field_checks';
  }
  const [measure, ...others] = leavesOf(metric);
  if (!measure || others.length > 0) {
    return 'sql_metric';
  }
  const type = measure.name.startsWith('invalid_')
    ? firstMatch(BY_RULE, Object.keys(rules))
    : firstMatch(BY_MEASURE, [measure.name]);
  return type ?? 'sql_metric';
}

/** The type that comes nearest to a check that was written in YAML. */
export function checkTypeOf({ query, condition }: Check): CheckType {
  if (query.type === 'pushed') {
    return query.isManual ? 'manual' : 'custom';
  }
  if (condition && condition.type !== 'fixed_threshold') {
    return 'anomaly';
  }
  if (query.type === 'reconciliation' || query.type === 'row_diff') {
    return 'reconciliation';
  }
  if (query.type === 'schema') {
    return 'type_check';
  }
  if (query.type === 'dsl') {
    return typeOfTableQuery(query);
  }
  return query.type === 'sql' && query.countsFaults ? 'sql_condition' : 'sql_metric';
}
