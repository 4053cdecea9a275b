// A measure does not write a whole query. It says which values it needs, in these terms, and the
// engine packs the terms of many checks into as few queries as it can.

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
