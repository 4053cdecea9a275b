import { median, OUTLIER_DEVIATIONS, robustDeviation } from './robust.js';
import { at, doublesOf } from './vectors.js';

/**
 * Outliers count as normal noise, and not as incidents, only if they come in this many separate
 * episodes.
 */
const MIN_EPISODES = 4;

/**
 * Episodes must also begin at this share of the values, or at half of it in a series that is
 * otherwise exact.
 */
const RECURRING_SHARE = 0.1;

/** The score of a typical recurring outlier. It is low enough to leave room for a larger one. */
export const RECURRING_OUTLIER_SCORE = 2;

/**
 * The standard deviation of the noise in `residuals`. Outliers widen it only when they recur often.
 */
export function noiseDeviation(residuals: readonly number[]): number {
  const deviation = robustDeviation(residuals);

  // An episode is a run of consecutive outliers, and its size is that of the first.
  const episodeSizes: number[] = [];
  let wasOutlier = false;
  for (let index = 0; index < residuals.length; index++) {
    const size = Math.abs(at(residuals, index));
    const isOutlier = size > OUTLIER_DEVIATIONS * deviation;
    if (isOutlier && !wasOutlier) {
      episodeSizes.push(size);
    }
    wasOutlier = isOutlier;
  }

  const episodesNeeded = Math.max(
    MIN_EPISODES,
    (RECURRING_SHARE * residuals.length) / (deviation === 0 ? 2 : 1),
  );
  if (episodeSizes.length < episodesNeeded) {
    return deviation;
  }
  return median(doublesOf(episodeSizes)) / RECURRING_OUTLIER_SCORE;
}
