import { calendarOf, usesPartitionVariables } from '#libs/model';
import type { Row } from '#libs/sources';
import { type Column, findColumn, isName, tokenize } from '#libs/sql';
import type { Warehouse } from '../measuring/warehouse.js';
import { groupNameOf, groupValuesOf } from '../table/grouping.js';
import { subjectOf } from '../table/plan.js';
import { lookUpRows, type SelectedRows } from '../table/selected-rows.js';
import { requestFor, WHOLE_TABLE } from '../task.js';
import type { ExplainRequest } from './explain-request.js';
import { type BrokenBound, type Quantity, quantityOf } from './quantity.js';

const BASELINE_PARTITIONS = 14;
const HOURS_PER_DAY = 24;

/** What to ask of the warehouse about one failure. */
export interface Question {
  request: ExplainRequest;
  warehouse: Warehouse;
  rows: SelectedRows;
  quantity: Quantity;
  /** Whether the value was too high or too low. */
  direction: 1 | -1;
  partition: number;
  /** The partitions to compare with; none where failing rows are compared with passing ones. */
  baseline: number[];
  /** The value that the verdict expected, where it says. */
  expected: number | null;
  /** SQL for each `group_by` column. */
  groups: string[];
  /** The failing group's value in each of those columns. */
  group: Row;
  /** The columns that an explanation may name. */
  columns: Column[];
}

function brokenBoundOf({ result: { value, expected } }: ExplainRequest): BrokenBound | null {
  const { min = null, max = null } = expected ?? {};
  if (value === null) {
    return null;
  }
  if (max !== null && value >= max) {
    return { direction: 1, bound: max };
  }
  return min !== null && value <= min ? { direction: -1, bound: min } : null;
}

/**
 * The value that an anomaly or change condition expected; null for any other. These conditions
 * allow for seasons or name their own base, so the baseline's median would misjudge the change.
 */
function expectedValue({
  check: { condition },
  result: { value, score, expected },
}: ExplainRequest): number | null {
  if (
    condition?.type === 'anomaly' &&
    typeof expected?.min === 'number' &&
    typeof expected.max === 'number'
  ) {
    return (expected.min + expected.max) / 2;
  }
  if (condition?.type !== 'change' || value === null || score === null) {
    return null;
  }
  if (!condition.inPercent) {
    return value - score;
  }
  return value > 0 && Math.abs(score) < 100 ? value / (1 + score / 100) : null;
}

/** Whether the rows that were counted are themselves the fault, so that no baseline is needed. */
function hasFailingRows(
  { check, result }: ExplainRequest,
  { kind, call }: Quantity,
  rows: SelectedRows,
  broken: BrokenBound,
): boolean {
  if (kind !== 'count') {
    return kind === 'beyond';
  }
  const isFixed = check.condition?.type === 'fixed_threshold';
  if (call.name === 'row_count') {
    return isFixed && rows.filter !== null && broken.direction > 0;
  }
  // At twice what history allows, most of the counted rows are new, and the few earlier ones say
  // little about them.
  return isFixed || (broken.direction > 0 && (result.value ?? 0) >= 2 * broken.bound);
}

/**
 * The columns that an explanation may name. The tested columns are left out: it explains nothing to
 * say that the rows without a country have `country = NULL`.
 */
function nameableColumns(
  { check: { query, samples } }: ExplainRequest,
  { call }: Quantity,
  rows: SelectedRows,
): Column[] {
  const names = rows.table.columns.map((column) => column.name);
  const findAll = (written: readonly string[]): Set<unknown> =>
    new Set(written.map((name) => findColumn(name, names)));

  const testSql = call.name === 'row_count' ? query.filters : [query.rules.fail_condition ?? ''];
  const mentioned = testSql.flatMap((sql) => tokenize(sql, rows.dialect)).filter(isName);
  const partition = query.partitionColumn === null ? [] : [query.partitionColumn];
  const excluded = findAll([
    ...call.args,
    ...mentioned.map((token) => token.value),
    ...query.groupBy,
    ...partition,
  ]);
  const shown = findAll(samples.columns ?? names);
  return rows.table.columns.filter(
    ({ name }) => shown.has(name) && !excluded.has(name) && !rows.isMasked(name),
  );
}

/**
 * Works out what to ask about a failure. Null if the failure is of a kind that cannot be explained.
 */
export async function questionFor(
  request: ExplainRequest,
  warehouse: Warehouse,
): Promise<Question | null> {
  const { check, variables, result, now } = request;
  const { query } = check;
  const broken = brokenBoundOf(request);
  if (!broken) {
    return null;
  }

  const calendar = calendarOf(check);
  const partition = calendar && result.ds !== null ? calendar.partitionOf(result.ds) : WHOLE_TABLE;
  const measureRequest = requestFor(
    { check, variables, span: { first: partition, last: partition } },
    [partition],
    now,
  );
  const rows = await lookUpRows(warehouse, { ...measureRequest, query }, partition);
  const quantity = quantityOf(query, await subjectOf(warehouse, query, rows), broken);
  if (!quantity) {
    return null;
  }

  const needsBaseline = !hasFailingRows(request, quantity, rows, broken);
  // SQL that names {{ ds }} would select other rows in each partition.
  if (needsBaseline && (!rows.partitioner || usesPartitionVariables(query))) {
    return null;
  }
  // The mix of segments follows the time of day, so an hour is compared with the same hour of
  // earlier days.
  const step = calendar?.grain === 'hour' ? HOURS_PER_DAY : 1;
  const length = needsBaseline ? BASELINE_PARTITIONS : 0;
  return {
    request,
    warehouse,
    rows,
    quantity,
    direction: broken.direction,
    partition,
    baseline: Array.from({ length }, (_, index) => partition - (index + 1) * step),
    expected: expectedValue(request),
    groups: groupValuesOf(rows, query.groupBy).map(groupNameOf),
    group: query.groupBy.map((name) => result.group?.[name] ?? null),
    columns: nameableColumns(request, quantity, rows),
  };
}
