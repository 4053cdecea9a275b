import { deviationOf } from './noise.js';
import { effectAt, type Pattern } from './patterns.js';
import { medianDeviation, OUTLYING, robustDeviation } from './robust.js';
import { at, bySlot, doubles, share } from './vectors.js';

/**
 * The relative standard error of a deviation taken from the median of n errors, times the root of
 * n.
 */
const MEDIAN_IMPRECISION = 1.17;

/**
 * Student's t over the normal quantile at the default limit, to first order: few errors may
 * understate the noise.
 */
function allowanceFor(count: number): number {
  return 1 + (OUTLYING ** 2 + 1) / (4 * count);
}

/** The deviation of a slot that is noisier than the rest, as weekends often are; otherwise 0. */
function ownDeviation(errors: readonly number[], common: number): number {
  // Two or three errors are large by chance too often; but where all others are 0, they are all
  // there is to go by.
  if (errors.length < 4 && common > 0) {
    return 0;
  }
  // A count is quicker than a median, and rules out most slots.
  if (share(errors, (error) => Math.abs(error) > common) < 0.5) {
    return 0;
  }
  const deviation = medianDeviation(errors);
  const isNoisier =
    deviation > common * (1 + (OUTLYING * MEDIAN_IMPRECISION) / Math.sqrt(errors.length));
  return isNoisier ? deviation * allowanceFor(errors.length) : 0;
}

/**
 * The deviation to expect of the error at `time`, and at least `least`, given the errors so far.
 */
export function spreadAt(
  time: number,
  errors: readonly number[],
  patterns: readonly Pattern[],
  least: number,
): number {
  const rough = robustDeviation(errors);
  const noisy = new Set<number>();
  let own = 0;
  let doubt = 1;
  for (const pattern of patterns) {
    const { season, slots, effects } = pattern;
    const groups = bySlot(errors, slots);
    const deviations = groups.map((group, slot) =>
      Number.isNaN(effects[slot]) ? 0 : ownDeviation(group, rough),
    );
    for (let index = 0; index < slots.length; index++) {
      if (deviations[slots[index] as number]) {
        noisy.add(index);
      }
    }
    if (effectAt(pattern, time) === null) {
      continue;
    }

    const slot = season.slotOf(time);
    const count = groups[slot]?.length ?? 0;
    own = Math.max(own, deviations[slot] ?? 0);
    // An effect learnt from few values fits those too well, and the next one less well.
    doubt = Math.max(doubt, Math.sqrt((count + 1) / (count - 1)));
  }

  const common = doubles(errors.length - noisy.size);
  for (let index = 0, kept = 0; index < errors.length; index++) {
    if (!noisy.has(index)) {
      common[kept++] = at(errors, index);
    }
  }
  return doubt * Math.max(own, Math.max(least, deviationOf(common)) * allowanceFor(errors.length));
}
