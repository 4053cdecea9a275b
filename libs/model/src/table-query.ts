import type { FixedThreshold } from '#libs/conditions';
import type { Metric, Rules } from '#libs/measures';

/** Some rows of a table. */
export interface Selection {
  source: string;
  /** `[catalog, schema, table]`, or the last one or two of those. Empty where `from` is set. */
  table: string[];
  /** A SELECT whose result stands in for the table. */
  from: string | null;
  /** SQL conditions, as written. */
  filters: string[];
  partitionColumn: string | null;
  /** Set if the filters are plain SQL, without Assay's shorthands. */
  isPlainSql?: true;
}

/**
 * One of several tests on a table's columns. Each gives a result, with `field` and `check` as its
 * group.
 */
export interface FieldTest {
  field: string;
  kind: string;
  metric: Metric;
  rules: Rules;
  /** Null if the check's own condition applies. */
  condition: FixedThreshold | null;
}

/** A metric over some rows of a table. */
export interface TableQuery extends Selection {
  type: 'dsl';
  metric: Metric;
  /** Further metrics, which an anomaly condition watches together with the first. */
  moreMetrics: Metric[];
  rules: Rules;
  /** If set, these are measured in place of `metric`. */
  fields?: FieldTest[];
  /** The variables that the rules take. */
  ruleVariables?: string[];
  groupBy: string[];
  maxGroups: number;
  /** The value in place of NULL. */
  ifNull?: string;
  /** The decimals to which a percentage is rounded before it is judged. */
  percentDecimals?: number;
}
