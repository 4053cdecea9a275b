import { calendarOf, usesPartitionVariables } from '#libs/model';
import type { Row } from '#libs/sources';
import { type Column, findColumn, tokenize } from '#libs/sql';
import { groupNameOf, groupValuesOf } from '../table/grouping.js';
import { subjectOf } from '../table/plan.js';
import { lookUpRows, type Rows } from '../table/selected-rows.js';
import { requestFor, WHOLE_TABLE } from '../task.js';
import type { Warehouse } from '../warehouse.js';
import type { ExplainRequest } from './explain-request.js';
import { type Broken, type Quantity, quantityOf } from './quantity.js';

const BASELINE_PARTITIONS = 14;

/** What to ask of the warehouse about one failure. */
export interface Question {
  lead: ExplainRequest;
  warehouse: Warehouse;
  rows: Rows;
  quantity: Quantity;
  /** Whether the value was too high or too low. */
  direction: 1 | -1;
  partition: number;
  /** The partitions to compare with; none where failing rows are compared with passing ones. */
  baseline: number[];
  /** The value that the verdict expected, where it says. */
  expected: number | null;
  /** SQL for the `group_by` columns, and the failing group's values. */
  groups: string[];
  group: Row;
  /** The columns that may be named. */
  columns: Column[];
}

function brokenBound({ result: { value, expected } }: ExplainRequest): Broken | null {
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
 * These conditions allow for seasons or name their base, so the baseline's usual value would
 * misjudge the change.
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
  rows: Rows,
  broken: Broken,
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
 * That the rows without a country have `country = NULL` explains nothing, so the tested columns are
 * left out.
 */
function nameableColumns(
  { check: { query, samples } }: ExplainRequest,
  { call }: Quantity,
  rows: Rows,
): Column[] {
  const names = rows.table.columns.map((column) => column.name);
  const find = (written: readonly string[]): Set<unknown> =>
    new Set(written.map((name) => findColumn(name, names)));
  const test = call.name === 'row_count' ? query.filters : [query.rules.fail_condition ?? ''];
  const mentioned = test
    .flatMap((sql) => tokenize(sql, rows.dialect))
    .filter(({ kind }) => kind === 'word' || kind === 'quoted');
  const partition = query.partitionColumn === null ? [] : [query.partitionColumn];
  const excluded = find([
    ...call.args,
    ...mentioned.map((token) => token.value),
    ...query.groupBy,
    ...partition,
  ]);
  const shown = find(samples.columns ?? names);
  return rows.table.columns.filter(
    ({ name }) => shown.has(name) && !excluded.has(name) && !rows.isMasked(name),
  );
}

/** Null if the failure is of a kind that cannot be explained. */
export async function questionFor(
  lead: ExplainRequest,
  warehouse: Warehouse,
): Promise<Question | null> {
  const { check, variables, result, now } = lead;
  const { query } = check;
  const broken = brokenBound(lead);
  if (!broken) {
    return null;
  }
  const calendar = calendarOf(check);
  const partition = calendar && result.ds !== null ? calendar.partitionOf(result.ds) : WHOLE_TABLE;
  const request = requestFor(
    { check, variables, span: { first: partition, last: partition } },
    [partition],
    now,
  );
  const rows = await lookUpRows(warehouse, { ...request, query }, partition);
  const quantity = quantityOf(query, await subjectOf(warehouse, query, rows), broken);
  if (!quantity) {
    return null;
  }

  const needsBaseline = !hasFailingRows(lead, quantity, rows, broken);
  // SQL that names {{ ds }} would select other rows in each partition.
  if (needsBaseline && (!rows.partitioner || usesPartitionVariables(query))) {
    return null;
  }
  // The mix of segments follows the time of day, so an hour is compared with the same hour of
  // earlier days.
  const step = calendar?.grain === 'hour' ? 24 : 1;
  const length = needsBaseline ? BASELINE_PARTITIONS : 0;
  return {
    lead,
    warehouse,
    rows,
    quantity,
    direction: broken.direction,
    partition,
    baseline: Array.from({ length }, (_, index) => partition - (index + 1) * step),
    expected: expectedValue(lead),
    groups: groupValuesOf(rows, query.groupBy).map(groupNameOf),
    group: query.groupBy.map((name) => result.group?.[name] ?? null),
    columns: nameableColumns(lead, quantity, rows),
  };
}
