import {
  type Aggregate,
  bindRules,
  type Evidence,
  expand,
  type Formula,
  leavesOf,
  MeasureContext,
  type MeasuredTable,
  measureNamed,
  type ReferencedTable,
  soleMeasure,
  type Term,
} from '#libs/measures';
import type { TableQuery } from '#libs/model';
import { allOf, type Column } from '#libs/sql';
import type { Warehouse } from '../measuring/warehouse.js';
import { columnOrFieldOf } from './columns.js';
import { type SelectedRows, userSql } from './selected-rows.js';
import { type ValueType, valueTypeOf } from './value-type.js';

/** The value of a metric that may be text or tied. `list` gives a JSON list of the candidates. */
export interface CandidatesPlan {
  kind: 'candidates';
  list: Aggregate;
  column: Column;
}

/** The aggregates that a check needs from the warehouse, and how they make up its value. */
export interface MetricPlan {
  value: Formula<Term> | CandidatesPlan;
  valueType: ValueType;
  /** Null for a bare count of a query that lists bad rows: it does not say how many it tested. */
  rowsTested: Aggregate | null;
  /** Null if a failure has no rows to show. */
  evidence: Evidence | null;
}

export const COUNT_ALL_ROWS: Aggregate = {
  kind: 'aggregate',
  sql: 'count(*)',
  isCount: true,
  shape: null,
  joins: [],
};

async function lookUpReferencedTable(
  warehouse: Warehouse,
  { rules }: TableQuery,
  rows: SelectedRows,
): Promise<ReferencedTable | null> {
  if (!rules.references) {
    return null;
  }
  const table = await warehouse.describeTable(rules.references.table);
  const filter = allOf(
    ...rules.references.filters.map((condition) => userSql(condition, table, rows)),
  );
  // The filter is compiled on its own first. Inside the join, DuckDB would let it read a column of
  // the checked table instead of refusing it.
  if (filter !== null) {
    await warehouse.describeQuery(`SELECT 1 AS assay_found FROM ${table.sql} WHERE ${filter}`);
  }
  return {
    from: table.sql,
    filter,
    column: (name) => columnOrFieldOf({ table, dialect: rows.dialect, filter }, name),
  };
}

/** How to find a failure's rows. It comes from the metric's first measure that has rows to show. */
function evidenceOf(query: TableQuery, subject: MeasuredTable): Evidence | null {
  if (subject.sampleSize === 0) {
    return null;
  }

  // `row_count` gives the evidence only where it is the whole metric.
  const isSingleMeasure = query.metric.kind === 'leaf';
  const call = leavesOf(query.metric).find(
    ({ name }) => measureNamed(name).evidence && (isSingleMeasure || name !== 'row_count'),
  );
  const evidence =
    call && measureNamed(call.name).evidence?.(new MeasureContext(subject, call.args));
  if (!evidence) {
    return null;
  }

  // No row is to blame for the count of a whole table.
  const selectsWholeTable = evidence.where === null && !evidence.keys && query.from === null;
  return selectsWholeTable ? null : evidence;
}

function rowsTestedOf(
  { metric, from }: TableQuery,
  { filter }: SelectedRows,
  context: MeasureContext,
): Aggregate | null {
  // In a bare count the filters are the test, so every row is tested. In any other metric they
  // choose the rows to measure.
  const isBareCount = metric.kind === 'leaf' && metric.leaf.name === 'row_count';
  if (!isBareCount) {
    return { ...COUNT_ALL_ROWS, sql: context.aggregateSql('count', '*') };
  }
  const listsBadRows = from !== null && filter === null;
  return listsBadRows ? null : COUNT_ALL_ROWS;
}

/** What the measures need to know of a query and its table to write their SQL. */
export async function subjectOf(
  warehouse: Warehouse,
  query: TableQuery,
  rows: SelectedRows,
): Promise<MeasuredTable> {
  return {
    ...rows,
    rules: bindRules(query.rules, query.ruleVariables ?? [], rows.variables),
    column: (name) => columnOrFieldOf(rows, name),
    sql: (fragment) => userSql(fragment, rows.table, rows),
    referenced: await lookUpReferencedTable(warehouse, query, rows),
  };
}

/** Asks each measure of a query's metric for its aggregates. */
export async function planMetric(
  warehouse: Warehouse,
  query: TableQuery,
  rows: SelectedRows,
): Promise<MetricPlan> {
  const { metric } = query;
  const subject = await subjectOf(warehouse, query, rows);
  const context = new MeasureContext(subject, metric.kind === 'leaf' ? metric.leaf.args : []);
  const list = soleMeasure(metric)?.candidates?.(context);
  const value: MetricPlan['value'] = list
    ? { kind: 'candidates', list, column: context.value().column }
    : expand(metric, ({ name, args }) =>
        measureNamed(name).plan(new MeasureContext(subject, args)),
      );

  const rowsTested = rowsTestedOf(query, rows, context);
  const valueType = valueTypeOf(metric, rows, warehouse.source.config.timezone);
  return { value, valueType, rowsTested, evidence: evidenceOf(query, subject) };
}

/** Every aggregate of a plan. Those that make up the value come first. */
export function aggregatesOf({ value, rowsTested, evidence }: MetricPlan): Aggregate[] {
  const terms = value.kind === 'candidates' ? [value.list] : leavesOf(value);
  return [...terms, evidence?.keys?.found, rowsTested ?? COUNT_ALL_ROWS].filter(
    (term) => term?.kind === 'aggregate',
  );
}
