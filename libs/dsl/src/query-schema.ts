import { z } from 'zod';
import {
  checkRules,
  formatMetric,
  leavesOf,
  type Metric,
  operation,
  parseMetric,
} from '#libs/measures';
import {
  type Check,
  type FieldTest,
  isPartitioned,
  type Query,
  type SchemaQuery,
  type SqlQuery,
  type TableQuery,
  usesPartitionVariables,
} from '#libs/model';
import { messageOf } from '#libs/text';
import { isMapping, readWith } from '#libs/yaml-file';
import type { LoadContext } from './data-source.js';
import { queryType } from './defaults.js';
import { queryShapes, type Written, type WrittenQuery } from './query-shapes.js';
import { rowDiff } from './read-row-diff.js';
import { selectionOf } from './read-selection.js';
import { streamQuery } from './read-stream-query.js';
import { asFieldTests } from './records-query.js';
import { pickRules } from './rules-schema.js';
import { canBeBroken, toSchemaRules } from './schema-rules.js';

const ROW_COUNT = parseMetric('row_count');
const FAILED_COUNT = parseMetric('failed_count');
const DEFAULT_MAX_GROUPS = 1000;

type Side = Written<'reconciliation'>['against'];

function tableQuery(
  written: Omit<Side, 'metric'>,
  [metric = ROW_COUNT, ...moreMetrics]: Metric[] = [],
): TableQuery {
  const rules = pickRules(written);
  const { source } = written.data_source_id;
  const referenced = rules.references?.table;
  // A table may be written as in data_source_id, with the source first.
  if (rules.references && referenced && referenced.length > 1 && referenced[0] === source.name) {
    rules.references = { ...rules.references, table: referenced.slice(1) };
  }
  const all = moreMetrics.reduce((left, right) => operation(left, '+', right), metric);
  checkRules(all, rules);
  // Yesterday's partition would look fresh all through an outage today.
  const isAboutNow = leavesOf(all).some((call) => call.name === 'freshness' || call.name === 'age');
  const grouping = {
    groupBy: written.group_by ?? [],
    maxGroups: written.max_groups ?? DEFAULT_MAX_GROUPS,
  };
  const adjustments = {
    ...(written.if_null !== undefined && { ifNull: written.if_null }),
    ...(written.round_percent !== undefined && { percentDecimals: written.round_percent }),
  };
  return {
    type: 'dsl',
    ...selectionOf(written, !isAboutNow),
    metric,
    moreMetrics,
    rules,
    ...grouping,
    ...adjustments,
  };
}

function sqlQuery(
  {
    data_source_id,
    partition_column,
    first_value,
  }: Pick<Side, 'data_source_id' | 'partition_column' | 'first_value'>,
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

function failedRows({ sql, ...written }: Written<'failed_rows'>): TableQuery {
  if ((sql === undefined) === (written.fail_condition === undefined)) {
    throw new Error('give either fail_condition or sql');
  }
  return sql === undefined
    ? tableQuery(written, [FAILED_COUNT])
    : tableQuery({ ...written, from: sql });
}

function fieldsQuery({ fields, ...shared }: Written<'fields'>): TableQuery {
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
  const twice = tests.find(
    ({ field, kind }) => seen.size === seen.add(JSON.stringify([field, kind])).size,
  );
  if (twice) {
    throw new Error(`the field "${twice.field}" has ${twice.kind} twice`);
  }
  return { ...tableQuery(shared), fields: tests };
}

function schemaQuery(written: Written<'schema'>): SchemaQuery {
  const { source, table } = selectionOf({ ...written, from: written.names_from });
  const other = written.same_as && selectionOf({ data_source_id: written.same_as });
  const rules = toSchemaRules(written);
  const warn = written.warn ? toSchemaRules(written.warn) : null;
  if (!other && !canBeBroken(rules) && !(warn && canBeBroken(warn))) {
    throw new Error('give required, forbidden, types or order');
  }
  return {
    type: 'schema',
    source,
    table,
    ...rules,
    warn,
    namesFrom: written.names_from ?? null,
    sameAs: other ? { source: other.source, table: other.table } : null,
    isExact: written.exact,
    reportsValue: written.report_value,
  };
}

function measuredSide({ sql, metric, ...written }: Side): TableQuery | SqlQuery {
  if (sql === undefined) {
    return tableQuery(written, metric && [metric]);
  }
  const extra = Object.keys({ metric, ...written }).find(
    (key) =>
      !['data_source_id', 'partition_column', 'partition_grain', 'type', 'first_value'].includes(
        key,
      ) &&
      (key !== 'metric' || metric),
  );
  if (extra) {
    throw new Error(`${extra} has no effect on a side that is sql`);
  }
  return sqlQuery(written, sql);
}

function reconciliation({ against, absolute, ...written }: Written<'reconciliation'>): Query {
  // The other side measures the same thing unless it says otherwise. SQL names its own tables, so
  // it is not passed on.
  const inherited =
    against.sql === undefined && written.sql === undefined ? { ...written, from: undefined } : {};
  const own = measuredSide(written);
  const other = measuredSide({ ...inherited, ...against });
  const [ownGroups, otherGroups] = [own, other].map((side) =>
    side.type === 'dsl' ? side.groupBy.length : 0,
  );
  if (ownGroups !== otherGroups) {
    throw new Error('both sides need the same number of group_by columns');
  }
  return {
    type: 'reconciliation',
    source: own.source,
    own,
    other,
    inPercent: false,
    ...(absolute && { isAbsolute: true }),
  };
}

function toQuery(written: WrittenQuery): Query {
  switch (written.type) {
    case 'dsl':
      return tableQuery(written, written.metric);
    case 'sql':
      return {
        ...sqlQuery(written, written.sql),
        ...(written.counts_faults && { countsFaults: true }),
      };
    case 'fields':
      return fieldsQuery(written);
    case 'records':
      return fieldsQuery(asFieldTests(written));
    case 'stream':
      return streamQuery(written);
    case 'pushed':
    case 'manual':
      return {
        type: 'pushed',
        source: written.data_source_id?.source.name ?? '',
        isManual: written.type === 'manual',
        isPartitioned: !!written.partition_grain,
      };
    case 'failed_rows':
      return failedRows(written);
    case 'schema':
      return schemaQuery(written);
    case 'reconciliation':
      return reconciliation(written);
    case 'row_diff':
      return rowDiff(written);
  }
}

export interface ReadQuery extends Pick<Check, 'query' | 'partitioning'> {
  /** Whether its value counts faults, so that without a condition it must be 0. */
  countsFaults: boolean;
}

function readQuery(written: WrittenQuery): ReadQuery {
  const query = toQuery(written);
  if (query.type === 'stream') {
    return { query, partitioning: null, countsFaults: query.countsRejects ?? false };
  }
  if ('own' in query) {
    // One day against a whole table is right for a staging table, but only if it was meant.
    const [own, other] = [query.own, query.other].map((side) =>
      'partitionColumn' in side ? side.partitionColumn !== null : undefined,
    );
    const isStated = 'against' in written && written.against.partition_column !== undefined;
    if (own !== undefined && other !== undefined && own !== other && !isStated) {
      throw new Error(
        'only one side is partitioned; give partition_column, or give none under against',
      );
    }
  }
  const grain = 'partition_grain' in written ? written.partition_grain : undefined;
  if (written.type === 'dsl' && grain && !written.partition_column && !isPartitioned(query)) {
    throw new Error('partition_grain needs a partition_column');
  }
  const timezone = written.data_source_id?.source.timezone ?? 'UTC';
  const partitioning = { grain: grain ?? 'day', timezone };
  return {
    query,
    partitioning: isPartitioned(query) ? partitioning : null,
    countsFaults:
      written.type === 'sql'
        ? !!written.counts_faults
        : written.type !== 'dsl' && query.type !== 'pushed',
  };
}

export function querySchema(context: LoadContext): z.ZodType<ReadQuery> {
  return z
    .preprocess(
      (value) => (isMapping(value) ? { type: queryType(value) ?? 'dsl', ...value } : value),
      queryShapes(context),
    )
    .transform(readWith(readQuery));
}
