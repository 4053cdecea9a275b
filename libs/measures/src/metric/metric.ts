import type { Formula } from './formula.js';

/** A measure as a check names it: `avg(amount)`. */
export interface MeasureCall {
  name: string;
  args: string[];
}

/** A check's `metric`: arithmetic over measures. */
export type Metric = Formula<MeasureCall>;
