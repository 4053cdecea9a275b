import type { RecordSchema, SchemaColumn, SchemaRule } from '#libs/model';
import { expressionSql } from '../expression/expression-sql.js';

/** An entry of a `fields` query, as a check file would have it. */
export interface WrittenFieldTest extends Record<string, unknown> {
  field: string;
  check: string;
  metric: string;
}

const call = (measure: string, columns: readonly string[]): string =>
  `${measure}(${columns.map((name) => `"${name.replaceAll('"', '""')}"`).join(', ')})`;

function columnTests(column: SchemaColumn): WrittenFieldTest[] {
  const { name: field, type, required, timeFormat } = column;
  // A time that is counted from 1970 may be stored as a number, so its type is not tested.
  const skipsType = type === 'text' || type === 'any' || timeFormat?.startsWith('epoch');
  const rules = [
    { check: 'type', option: 'valid_type', value: skipsType ? undefined : type },
    { check: 'min', option: 'valid_min', value: column.min },
    { check: 'max', option: 'valid_max', value: column.max },
    { check: 'min_length', option: 'valid_min_length', value: column.minLength },
    { check: 'max_length', option: 'valid_max_length', value: column.maxLength },
    { check: 'pattern', option: 'valid_regex', value: column.pattern },
    { check: 'format', option: 'valid_format', value: column.format },
    { check: 'values', option: 'valid_values', value: column.values },
  ];
  const metric = call('invalid_count', [field]);
  const tests: WrittenFieldTest[] = rules
    .filter(({ value }) => value !== undefined)
    .map(({ check, option, value }) => ({ field, check, metric, [option]: value }));

  const missing = call('missing_count', [field]);
  if (required) {
    return [{ field, check: 'required', metric: missing }, ...tests];
  }
  // This is 0 whatever the rows hold, and an error if the table lacks the column.
  return tests.length > 0 ? tests : [{ field, check: 'present', metric: `${missing} * 0` }];
}

function ruleTests(rule: SchemaRule, { columns }: RecordSchema): WrittenFieldTest[] {
  const { name: check } = rule;
  switch (rule.kind) {
    case 'must':
      return [
        {
          field: '*',
          check,
          metric: 'failed_count',
          fail_condition: `NOT ${expressionSql(rule.expression)}`,
        },
      ];
    case 'no_duplicate_rows': {
      const names = rule.columns.length > 0 ? rule.columns : columns.map(({ name }) => name);
      const field = rule.columns.join(', ') || '*';
      return [{ field, check, metric: call('surplus_row_count', names), skip_missing: 'none' }];
    }
    case 'no_future_dates':
    case 'no_negative_values': {
      const limit = rule.kind === 'no_future_dates' ? { valid_not_future: true } : { valid_min: 0 };
      return rule.columns.map((field) => ({
        field,
        check,
        metric: call('invalid_count', [field]),
        ...limit,
      }));
    }
  }
}

/**
 * Translates a schema into tests of a table, for its warehouse to compute. Each test counts the
 * rows that break one constraint or rule.
 */
export function fieldTestsOf(schema: RecordSchema): WrittenFieldTest[] {
  const { columns, uniqueKey, rules } = schema;
  const unique = {
    field: uniqueKey.join(', '),
    check: 'unique_key',
    metric: call('surplus_row_count', uniqueKey),
  };
  return [
    ...columns.flatMap(columnTests),
    ...(uniqueKey.length > 0 ? [unique] : []),
    ...rules.flatMap((rule) => ruleTests(rule, schema)),
  ];
}
