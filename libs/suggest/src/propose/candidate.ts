import { metricOf } from '../names.js';
import type { Definition, Keys, Topic } from '../suggestion.js';

/** A check worth trying. The backtest decides which of its variants is kept, if any. */
export interface Candidate {
  name: string;
  topic: Topic;
  /** The strictest first. */
  variants: Definition[];
  /**
   * The column whose values it restricts. Of several such checks on one column, only the first that
   * holds is kept.
   */
  restricts?: string;
  remark?: string;
  /** True if failing only shows that the guess was wrong, which is not worth reporting. */
  isGuess?: boolean;
  /** True if it is wanted only when nothing else of its topic is kept. */
  isFallback?: boolean;
}

/**
 * An empty partition is reported once, by the checks on freshness and volume, and not again for
 * every column.
 */
export const UNLESS_EMPTY = { on_empty: 'skipped' };

export function noneOf(query: Keys): Definition {
  return { query, condition: { max: 0 } };
}

export function atMostPercent(percent: number, query: Keys): Definition {
  return { query, condition: { max: `${percent}%` }, ...UNLESS_EMPTY };
}

/**
 * Variants that allow no bad row, and then each of the percentages. `stem` names the measure, such
 * as `invalid`.
 */
export function noneOrFew(
  stem: string,
  column: string,
  rules: Keys,
  percents: readonly number[],
): Definition[] {
  return [
    noneOf({ metric: metricOf(`${stem}_count`, column), ...rules }),
    ...percents.map((percent) =>
      atMostPercent(percent, { metric: metricOf(`${stem}_percent`, column), ...rules }),
    ),
  ];
}

/**
 * Anomaly variants: the default sensitivity with the least `min_change`, then a low sensitivity
 * with each.
 */
export function anomalies(
  query: Keys,
  minChanges: readonly (string | number)[],
  extra: Keys = {},
): Definition[] {
  const conditions: Keys[] = [
    ...minChanges.slice(0, 1).map((min_change) => ({ min_change })),
    ...minChanges.map((min_change) => ({ sensitivity: 'low', min_change })),
  ];
  return conditions.map((condition) => ({
    query,
    condition: { type: 'anomaly', ...condition },
    ...extra,
  }));
}
