import {
  checkRules,
  formatMetric,
  leavesOf,
  type Metric,
  operation,
  parseMetric,
} from '#libs/measures';
import {
  type FieldTest,
  type SqlQuery,
  type TableQuery,
  usesPartitionVariables,
} from '#libs/model';
import { messageOf } from '#libs/text';
import type { Written, WrittenSide } from './query-shapes.js';
import { selectionOf } from './read-selection.js';
import { pickRules } from './rules-schema.js';

const ROW_COUNT = parseMetric('row_count');
const FAILED_COUNT = parseMetric('failed_count');
const DEFAULT_MAX_GROUPS = 1000;

/** Builds a query that measures the rows of a table. Its metric is row_count by default. */
export function tableQuery(
  written: Omit<WrittenSide, 'metric'>,
  [metric = ROW_COUNT, ...moreMetrics]: Metric[] = [],
): TableQuery {
  const rules = pickRules(written);
  const { source } = written.data_source_id;
  const referenced = rules.references?.table;
  // A table may be written as in data_source_id, with the source first.
  if (rules.references && referenced && referenced.length > 1 && referenced[0] === source.name) {
    rules.references = { ...rules.references, table: referenced.slice(1) };
  }

  const combined = moreMetrics.reduce((left, right) => operation(left, '+', right), metric);
  checkRules(combined, rules);

  // An age does not inherit the source's partition column, because yesterday's partition would look
  // fresh all through an outage today.
  const isAboutNow = leavesOf(combined).some(
    (call) => call.name === 'freshness' || call.name === 'age',
  );
  return {
    type: 'dsl',
    ...selectionOf(written, { inheritsPartitionColumn: !isAboutNow }),
    metric,
    moreMetrics,
    rules,
    groupBy: written.group_by ?? [],
    maxGroups: written.max_groups ?? DEFAULT_MAX_GROUPS,
    ...(written.if_null !== undefined && { ifNull: written.if_null }),
    ...(written.round_percent !== undefined && { percentDecimals: written.round_percent }),
  };
}

/** Builds a query whose value is the result of the user's SELECT. */
export function sqlQuery(
  {
    data_source_id,
    partition_column,
    first_value,
  }: Pick<WrittenSide, 'data_source_id' | 'partition_column' | 'first_value'>,
  sql: string,
): SqlQuery {
  const query: SqlQuery = {
    type: 'sql',
    source: data_source_id.source.name,
    sql,
    ...(first_value && { takesFirstValue: true }),
  };
  if (partition_column && partition_column !== 'none' && !usesPartitionVariables(query)) {
    throw new Error('partition_column does not filter a sql query; use {{ ds }} in the SQL');
  }
  return query;
}

/** Builds a count of the rows that meet `fail_condition`, or of those that `sql` gives. */
export function failedRows({ sql, ...written }: Written<'failed_rows'>): TableQuery {
  if ((sql === undefined) === (written.fail_condition === undefined)) {
    throw new Error('give either fail_condition or sql');
  }
  return sql === undefined
    ? tableQuery(written, [FAILED_COUNT])
    : tableQuery({ ...written, from: sql });
}

/** Builds a query with several tests of one table's columns. */
export function fieldsQuery({ fields, ...shared }: Written<'fields'>): TableQuery {
  const tests = fields.map(({ field, check, metric, condition = null, ...rules }): FieldTest => {
    try {
      if (condition && condition.type !== 'fixed_threshold') {
        throw new Error('its condition must be a fixed threshold');
      }
      const query = tableQuery({ ...shared, ...rules }, [metric]);
      return { field, kind: check ?? formatMetric(metric), metric, rules: query.rules, condition };
    } catch (error) {
      throw new Error(`the field "${field}": ${messageOf(error)}`, { cause: error });
    }
  });

  const seen = new Set<string>();
  for (const { field, kind } of tests) {
    const key = JSON.stringify([field, kind]);
    if (seen.has(key)) {
      throw new Error(`the field "${field}" has ${kind} twice`);
    }
    seen.add(key);
  }
  return { ...tableQuery(shared), fields: tests };
}
