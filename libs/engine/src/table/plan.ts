import {
  type Aggregate,
  bindRules,
  type Evidence,
  expand,
  type Formula,
  leavesOf,
  MeasureContext,
  measureNamed,
  type ReferencedTable,
  soleMeasure,
  type Subject,
  type Term,
} from '#libs/measures';
import type { TableQuery } from '#libs/model';
import { allOf, type Column } from '#libs/sql';
import type { Warehouse } from '../warehouse.js';
import { columnOrFieldOf } from './columns.js';
import { type Rows, userSql } from './selected-rows.js';
import { type ValueType, valueTypeOf } from './value-type.js';

/** What a check needs from the warehouse. */
export interface Plan {
  value: Formula<Term> | { kind: 'candidates'; list: Aggregate; column: Column };
  valueType: ValueType;
  rowsTested: Aggregate | null;
  /** Null if a failure has no rows to show. */
  evidence: Evidence | null;
}

export const ALL_ROWS: Aggregate = {
  kind: 'aggregate',
  sql: 'count(*)',
  isCount: true,
  shape: null,
  joins: [],
};

async function referencedTable(
  warehouse: Warehouse,
  { rules }: TableQuery,
  rows: Rows,
): Promise<ReferencedTable | null> {
  if (!rules.references) {
    return null;
  }
  const table = await warehouse.table(rules.references.table);
  const filter = allOf(
    ...rules.references.filters.map((condition) => userSql(condition, table, rows)),
  );
  // Inside the join, DuckDB would let the filter read a column of the checked table instead of
  // refusing it.
  if (filter !== null) {
    await warehouse.result(`SELECT 1 AS assay_found FROM ${table.sql} WHERE ${filter}`);
  }
  return {
    from: table.sql,
    filter,
    column: (name) => columnOrFieldOf({ table, dialect: rows.dialect, filter }, name),
  };
}

/**
 * The first measure that has rows to show. A count of a whole table has none: no row is to blame
 * for it.
 */
function evidenceOf(query: TableQuery, subject: Subject): Evidence | null {
  if (subject.sampleSize === 0) {
    return null;
  }
  const calls = leavesOf(query.metric).filter(({ name }) => measureNamed(name).evidence);
  const call =
    calls.find(({ name }) => name !== 'row_count') ??
    (query.metric.kind === 'leaf' ? calls[0] : undefined);
  const evidence =
    call && measureNamed(call.name).evidence?.(new MeasureContext(subject, call.args));
  return evidence && (evidence.where !== null || evidence.keys || query.from !== null)
    ? evidence
    : null;
}

export async function subjectOf(
  warehouse: Warehouse,
  query: TableQuery,
  rows: Rows,
): Promise<Subject> {
  return {
    ...rows,
    rules: bindRules(query.rules, query.ruleVariables ?? [], rows.variables),
    column: (name) => columnOrFieldOf(rows, name),
    sql: (fragment) => userSql(fragment, rows.table, rows),
    referenced: await referencedTable(warehouse, query, rows),
  };
}

export async function planQuery(
  warehouse: Warehouse,
  query: TableQuery,
  rows: Rows,
): Promise<Plan> {
  const { metric } = query;
  const subject = await subjectOf(warehouse, query, rows);
  const context = new MeasureContext(subject, metric.kind === 'leaf' ? metric.leaf.args : []);
  const list = soleMeasure(metric)?.candidates?.(context);
  const value: Plan['value'] = list
    ? { kind: 'candidates', list, column: context.value().column }
    : expand(metric, ({ name, args }) =>
        measureNamed(name).plan(new MeasureContext(subject, args)),
      );

  // In a bare count the filters are the test, which every row takes. Elsewhere they choose the rows
  // to measure.
  const isBareCount = metric.kind === 'leaf' && metric.leaf.name === 'row_count';
  const rowsTested = isBareCount
    ? query.from === null || rows.filter !== null
      ? ALL_ROWS
      : null
    : { ...ALL_ROWS, sql: context.over('count', '*') };
  const valueType = valueTypeOf(metric, rows, warehouse.source.config.timezone);
  return { value, valueType, rowsTested, evidence: evidenceOf(query, subject) };
}

/** Those that the value is made of come first. */
export function aggregatesOf({ value, rowsTested, evidence }: Plan): Aggregate[] {
  const terms = value.kind === 'candidates' ? [value.list] : leavesOf(value);
  return [...terms, evidence?.keys?.found, rowsTested ?? ALL_ROWS].filter(
    (term) => term?.kind === 'aggregate',
  );
}
