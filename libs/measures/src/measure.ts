import type { Column } from '#libs/sql';
import type { MeasureContext } from './context.js';
import type { Formula } from './formula.js';
import type { RuleGroup } from './rules.js';

/** A measure as a check names it: `avg(amount)`. */
export interface MeasureCall {
  name: string;
  args: string[];
}

export type Metric = Formula<MeasureCall>;

/** A window function. The planner adds the partition and the group to its PARTITION BY. */
export interface WindowColumn {
  window: string;
  partitionBy?: string[];
  orderBy?: string;
}

/** One SELECT over the one before it. The planner carries the partition and the group through. */
export interface Layer {
  columns: Record<string, string | WindowColumn>;
  /** The names of some of `columns`. */
  groupBy?: string[];
  having?: string;
  join?: string;
  /** Sorts by every column, as a next layer that groups by them would. */
  isSorted?: boolean;
}

/**
 * Rows that are reshaped before they are aggregated, such as into a table of frequencies. Equal
 * shapes share a query.
 */
export interface Shape {
  where: string | null;
  layers: Layer[];
}

/** One value that the warehouse computes. Equal SQL is computed once. */
export interface Aggregate {
  kind: 'aggregate';
  sql: string;
  /** Counts over no rows are 0; everything else is NULL. */
  isCount: boolean;
  /** Set for users' own SQL, whose value over no rows only the engine knows. */
  isOpaque?: boolean;
  /**
   * Set if its text is a date or a timestamp on the clocks of this zone, which counts as seconds
   * since 1970.
   */
  momentIn?: string;
  /** Null for the table's own rows, in the scan that all checks share. */
  shape: Shape | null;
  /** JOIN clauses that it reads from. They never add or drop a row. */
  joins: string[];
}

/**
 * The time of judging, in seconds since 1970: the present, or the partition's end if that is
 * earlier.
 */
export interface Moment {
  kind: 'moment';
  /** For `day`, midnight UTC of that time's date in the source's zone. */
  unit: 'second' | 'day';
}

export type Term = Aggregate | Moment;

/** How to find the rows behind a failure. */
export interface Evidence {
  where: string | null;
  joins?: string[];
  orderBy?: string;
  /**
   * Narrows the search to keys that the measuring query has already found, so that it need not
   * group again.
   */
  keys?: { values: string[]; found: Aggregate };
}

export interface Parameter {
  name: string;
  /** `columns` takes one or more. */
  kind: 'column' | 'columns' | 'value';
  /** For a value: whether it is acceptable, and the acceptable ones in words. */
  accepts?: { test(value: string): boolean; words: string };
  default?: string;
}

export interface Measure {
  parameters: Parameter[];
  doc: string;
  /**
   * The rules that it obeys. It is an error to give a rule that none of a metric's measures obeys.
   */
  obeys: RuleGroup[];
  /** A group of which the check must give at least one rule. */
  needs?: RuleGroup;
  /** Lets thresholds be written as `5%` or `2 hours`. */
  unit?: 'percent' | 'seconds';
  /** Set if its value is in the unit of its column: seconds, for an interval or a time of day. */
  hasUnitOfColumn?: true;
  /** Set if it takes dates and timestamps too, and then gives one of them as seconds since 1970. */
  takesMoments?: true;
  plan(context: MeasureContext): Formula<Term>;
  evidence?: (context: MeasureContext) => Evidence;
  /**
   * For a measure whose value may be text, or tied: a JSON list of all that qualify. Each is
   * judged.
   */
  candidates?(context: MeasureContext): Aggregate;
}

/** A check asks for something that its table cannot give. */
export class MeasureError extends Error {
  override readonly name = 'MeasureError';
}

/** Refuses a column for its type, and says how to cast it to what is `wanted`. */
export function wrongType({ name, type }: Column, reason: string, wanted: string): MeasureError {
  return new MeasureError(
    `column "${name}" is of type ${type}, and ${reason}; cast it to ${wanted} in the query's from, as in "from: SELECT CAST(… AS …) AS x FROM …"`,
  );
}
