import type { Threshold } from '#libs/conditions';
import { type Rules, sqlIn, variablesInRules } from '#libs/measures';
import { PARTITION_VARIABLES, variablesIn } from '#libs/sql';
import type { SchemaQuery } from './schema-query.js';
import type { StreamQuery } from './stream-query.js';
import type { Selection, TableQuery } from './table-query.js';

/** A user's SELECT that returns the value. */
export interface SqlQuery {
  type: 'sql';
  source: string;
  sql: string;
  /** Set if further rows and columns are ignored, rather than an error. */
  takesFirstValue?: true;
  /**
   * Set if the value counts faults. A boolean is then an assertion: true means 0 faults, and false
   * means 1.
   */
  countsFaults?: true;
}

/** A query whose values are measured elsewhere and sent to a server. */
export interface PushedQuery {
  type: 'pushed';
  /**
   * The source that the values are about, or empty. It decides the check's time zone and who may
   * see it.
   */
  source: string;
  /** Whether people enter the values, and not a program. */
  isManual: boolean;
  isPartitioned: boolean;
  /** The check's parameters, which tell one series of values from another. */
  ruleVariables?: string[];
}

/** A comparison of two queries. Its value is that of `own` minus that of `other`. */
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
  /** The columns to compare; null for all columns of the `own` side. */
  columns: string[] | null;
}

/** A row-by-row comparison of two tables. Its value is the number of keys whose rows differ. */
export interface RowDiff {
  type: 'row_diff';
  source: string;
  own: DiffSide;
  other: DiffSide;
  /** Columns of the `own` side that are not compared. */
  except?: string[];
  /** How far the values of some columns of the `own` side may differ from those of `other`. */
  tolerances?: [column: string, tolerance: Threshold][];
}

/** What a check measures. */
export type Query =
  TableQuery | SqlQuery | SchemaQuery | Reconciliation | RowDiff | PushedQuery | StreamQuery;

/** One side of a comparison, or a query that compares nothing. */
type QuerySide = TableQuery | SqlQuery | SchemaQuery | DiffSide | PushedQuery | StreamQuery;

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

function rulesIn(query: Query): Rules[] {
  if (!('rules' in query)) {
    return [];
  }
  const fieldTests = query.type === 'dsl' ? (query.fields ?? []) : [];
  return [query.rules, ...fieldTests.map((test) => test.rules)];
}

function sideWithRuleVariables<Side extends Query>(
  side: Side,
  parameters: readonly string[],
): Side {
  const ruleVariables = rulesIn(side).flatMap((rules) => variablesInRules(rules, parameters));
  return ruleVariables.length > 0 ? { ...side, ruleVariables } : side;
}

/**
 * Records in each side which variables its rules take. That depends on the check's `parameters`.
 */
export function withRuleVariables(query: Query, parameters: readonly string[]): Query {
  if (query.type === 'pushed') {
    return parameters.length > 0 ? { ...query, ruleVariables: [...parameters] } : query;
  }
  if (query.type === 'reconciliation') {
    return {
      ...query,
      own: sideWithRuleVariables(query.own, parameters),
      other: sideWithRuleVariables(query.other, parameters),
    };
  }
  return sideWithRuleVariables(query, parameters);
}

/** Both sides of a comparison, or else the query itself. */
function sidesOf(query: Query): QuerySide[] {
  return 'own' in query ? [query.own, query.other] : [query];
}

/** The names of the variables in the query's SQL and rules, sorted. */
export function variablesOf(query: Query): string[] {
  const inRules = sidesOf(query).flatMap((side) =>
    'ruleVariables' in side ? (side.ruleVariables ?? []) : [],
  );
  return [...new Set([...sqlOf(query).flatMap(variablesIn), ...inRules])].sort();
}

export function usesPartitionVariables(query: Query): boolean {
  return variablesOf(query).some((name) => PARTITION_VARIABLES.includes(name));
}

/** The part of a query that says which table it is mainly about. */
export function ownSide(query: Query): QuerySide {
  return 'own' in query ? query.own : query;
}

export function tableOf(query: Query): string[] {
  const side = ownSide(query);
  return 'table' in side ? side.table : [];
}

/** Every source that the query reads, in order of name. */
export function sourcesOf(query: Query): string[] {
  const sources = new Set([query.source]);
  if ('other' in query) {
    sources.add(query.other.source);
  } else if ('sameAs' in query && query.sameAs) {
    sources.add(query.sameAs.source);
  }
  // A pushed query may have no source.
  return [...sources].filter(Boolean).sort();
}

/** Why the query cannot be run on request; null if it can. */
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
  const hasPartitionColumn = sidesOf(query).some(
    (side) => 'partitionColumn' in side && side.partitionColumn !== null,
  );
  return hasPartitionColumn || usesPartitionVariables(query);
}
