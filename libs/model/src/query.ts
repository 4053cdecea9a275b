import type { Threshold } from '#libs/conditions';
import { sqlIn, variablesInRules } from '#libs/measures';
import { PARTITION_VARIABLES, variablesIn } from '#libs/sql';
import type { SchemaQuery } from './schema-query.js';
import type { StreamQuery } from './stream-query.js';
import type { Selection, TableQuery } from './table-query.js';

export interface SqlQuery {
  type: 'sql';
  source: string;
  sql: string;
  /** Set if further rows and columns are ignored, rather than an error. */
  takesFirstValue?: true;
  /**
   * Set if its value counts faults, so that a boolean is an assertion: true is 0 faults, and false
   * is 1.
   */
  countsFaults?: true;
}

/** Its values are measured elsewhere, and sent to a server. */
export interface PushedQuery {
  type: 'pushed';
  /**
   * The one that its values are about, which decides its time zone and who may see it; else empty.
   */
  source: string;
  /** Whether people enter them, rather than a program. */
  isManual: boolean;
  isPartitioned: boolean;
  /** Its check's parameters, which tell one series of values from another. */
  ruleVariables?: string[];
}

/** Its value is its own side's minus the other's. */
export interface Reconciliation {
  type: 'reconciliation';
  source: string;
  own: TableQuery | SqlQuery;
  other: TableQuery | SqlQuery;
  /** Whether the difference is in percent of the other side. */
  inPercent: boolean;
  /** Set if the difference loses its sign. */
  isAbsolute?: true;
}

export interface DiffSide extends Selection {
  key: string[];
  /** Null for all of its own side's columns. */
  columns: string[] | null;
}

/** Its value is the number of keys whose rows differ between the sides. */
export interface RowDiff {
  type: 'row_diff';
  source: string;
  own: DiffSide;
  other: DiffSide;
  /** Columns of its own side that are not compared. */
  except?: string[];
  /** How far the values of some of its own side's columns may be from the other's. */
  tolerances?: [column: string, tolerance: Threshold][];
}

export type Query =
  TableQuery | SqlQuery | SchemaQuery | Reconciliation | RowDiff | PushedQuery | StreamQuery;

function selectionSql({ filters, from }: Selection): string[] {
  return from === null ? filters : [...filters, from];
}

/** A plain query for each of the query's field tests. */
export function fieldQueriesOf({ fields = [], ...query }: TableQuery): TableQuery[] {
  return fields.map(({ metric, rules }) => ({ ...query, metric, rules }));
}

/** Every piece of users' SQL in a query. */
export function sqlOf(query: Query): string[] {
  switch (query.type) {
    case 'pushed':
      return [];
    case 'sql':
      return [query.sql];
    case 'dsl': {
      const { references, fail_condition = '' } = query.rules;
      return [
        ...selectionSql(query),
        ...[query.metric, ...query.moreMetrics].flatMap(sqlIn),
        fail_condition,
        ...(references?.filters ?? []),
        ...fieldQueriesOf(query).flatMap(sqlOf),
      ];
    }
    case 'stream':
      return [
        ...query.filters,
        ...[query.metric, ...query.moreMetrics].flatMap(sqlIn),
        query.rules.fail_condition ?? '',
      ];
    case 'schema':
      return query.namesFrom ? [query.namesFrom] : [];
    case 'reconciliation':
      return [query.own, query.other].flatMap(sqlOf);
    case 'row_diff':
      return [query.own, query.other].flatMap(selectionSql);
  }
}

/** Notes which variables the rules of each side take, which depends on the check's `parameters`. */
export function withRuleVariables(query: Query, parameters: readonly string[]): Query {
  if (query.type === 'pushed') {
    return parameters.length > 0 ? { ...query, ruleVariables: [...parameters] } : query;
  }
  const noted = <Side extends Query>(side: Side): Side => {
    const tests = side.type === 'dsl' ? (side.fields ?? []) : [];
    const ruled = 'rules' in side ? [side.rules, ...tests.map((test) => test.rules)] : [];
    const ruleVariables = ruled.flatMap((rules) => variablesInRules(rules, parameters));
    return ruleVariables.length > 0 ? { ...side, ruleVariables } : side;
  };
  return query.type === 'reconciliation'
    ? { ...query, own: noted(query.own), other: noted(query.other) }
    : noted(query);
}

export function variablesOf(query: Query): string[] {
  const sides = 'own' in query ? [query.own, query.other] : [query];
  const inRules = sides.flatMap((side) =>
    'ruleVariables' in side ? (side.ruleVariables ?? []) : [],
  );
  return [...new Set([...sqlOf(query).flatMap(variablesIn), ...inRules])].sort();
}

export function usesPartitionVariables(query: Query): boolean {
  return variablesOf(query).some((name) => PARTITION_VARIABLES.includes(name));
}

/** The part of a query that says which table it is mainly about. */
export function ownSide(
  query: Query,
): TableQuery | SqlQuery | SchemaQuery | DiffSide | PushedQuery | StreamQuery {
  return 'own' in query ? query.own : query;
}

export function tableOf(query: Query): string[] {
  const side = ownSide(query);
  return 'table' in side ? side.table : [];
}

/** Every source that the query reads, in order of name. */
export function sourcesOf(query: Query): string[] {
  const others =
    'other' in query ? [query.other] : 'sameAs' in query && query.sameAs ? [query.sameAs] : [];
  return [...new Set([query, ...others].flatMap(({ source }) => source || []))].sort();
}

/** Why nothing can be asked to run the query now; null if it can. */
export function whyNotRunnable(query: Query): string | null {
  if (query.type === 'stream') {
    return 'it watches a stream, on a server or with assay stream';
  }
  if (query.type !== 'pushed') {
    return null;
  }
  return `its values are ${query.isManual ? 'entered by hand' : 'pushed'} on a server`;
}

export function groupColumnsOf(query: Query): string[] {
  const side = ownSide(query);
  return 'groupBy' in side ? side.groupBy : [];
}

export function isPartitioned(query: Query): boolean {
  if (query.type === 'pushed') {
    return query.isPartitioned;
  }
  const sides = 'own' in query ? [query.own, query.other] : [query];
  return (
    sides.some((side) => 'partitionColumn' in side && side.partitionColumn !== null) ||
    usesPartitionVariables(query)
  );
}
