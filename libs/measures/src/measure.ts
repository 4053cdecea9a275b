import type { MeasureContext } from './context.js';
import type { Formula } from './metric/formula.js';
import type { RuleGroup } from './rules.js';
import type { Aggregate, Evidence, Term } from './terms.js';

/** One argument of a measure. */
export interface Parameter {
  name: string;
  /** `columns` takes one or more. */
  kind: 'column' | 'columns' | 'value';
  /** For a value: whether it is acceptable, and the acceptable ones in words. */
  accepts?: { test(value: string): boolean; words: string };
  default?: string;
}

/** One entry of the catalog. Validation, the JSON Schema and the manual all derive from these. */
export interface Measure {
  parameters: Parameter[];
  /** Its line in the manual. */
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
  /** Its value, as arithmetic over aggregates that the warehouse computes. */
  plan(context: MeasureContext): Formula<Term>;
  /** How to find the rows that a failure shows. Without it, a failure shows none. */
  evidence?: (context: MeasureContext) => Evidence;
  /**
   * For a measure whose value may be text, or tied: a JSON list of all that qualify. Each is
   * judged.
   */
  candidates?(context: MeasureContext): Aggregate;
}
