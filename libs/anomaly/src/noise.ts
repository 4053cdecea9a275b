import { median, OUTLYING, robustDeviation } from './robust.js';
import { at, doublesOf } from './vectors.js';

/** Outliers on this many separate occasions can be a habit of the series, not incidents... */
const FEWEST_OCCASIONS = 4;

/**
 * ...if they begin at this share of its values, or at half of it in a series that is otherwise
 * exact.
 */
const HABITUAL_SHARE = 0.1;

/** What a habitual departure scores, which leaves room for a larger one. */
export const HABITUAL_SCORE = 2;

/** The deviation of errors, which outliers widen only when they are frequent. */
export function deviationOf(errors: readonly number[]): number {
  const deviation = robustDeviation(errors);
  const occasions: number[] = [];
  let wasOutlying = false;
  for (let index = 0; index < errors.length; index++) {
    const error = at(errors, index);
    const isOutlying = Math.abs(error) > OUTLYING * deviation;
    if (isOutlying && !wasOutlying) {
      occasions.push(Math.abs(error));
    }
    wasOutlying = isOutlying;
  }
  const habitual = Math.max(
    FEWEST_OCCASIONS,
    (HABITUAL_SHARE * errors.length) / (deviation === 0 ? 2 : 1),
  );
  return occasions.length < habitual ? deviation : median(doublesOf(occasions)) / HABITUAL_SCORE;
}
