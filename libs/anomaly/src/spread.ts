import { effectAt, type SeasonalComponent } from './components.js';
import { noiseDeviation } from './noise.js';
import { medianDeviation, OUTLIER_DEVIATIONS, robustDeviation } from './robust.js';
import { at, bySlot, doubles, share } from './vectors.js';

/**
 * The relative standard error of a deviation estimated from the median of n residuals is this over
 * the square root of n.
 */
const MAD_STANDARD_ERROR = 1.17;

/** Two or three residuals are too often large by chance. */
const MIN_SLOT_RESIDUALS = 4;

/**
 * A few residuals may understate the noise. This factor is the ratio of Student's t quantile to the
 * normal one at the default limit, to first order.
 */
function smallSampleCorrection(count: number): number {
  return 1 + (OUTLIER_DEVIATIONS ** 2 + 1) / (4 * count);
}

/** The deviation of a slot that is noisier than the rest, as weekends often are; otherwise 0. */
function slotDeviation(residuals: readonly number[], overall: number): number {
  // If all other residuals are 0, even a few are used, because they are the only evidence of noise.
  if (residuals.length < MIN_SLOT_RESIDUALS && overall > 0) {
    return 0;
  }
  // A count is quicker than a median, and rules out most slots.
  if (share(residuals, (residual) => Math.abs(residual) > overall) < 0.5) {
    return 0;
  }
  const deviation = medianDeviation(residuals);
  const isNoisier =
    deviation >
    overall * (1 + (OUTLIER_DEVIATIONS * MAD_STANDARD_ERROR) / Math.sqrt(residuals.length));
  return isNoisier ? deviation * smallSampleCorrection(residuals.length) : 0;
}

/**
 * The standard deviation to expect of the prediction error at `time`, given the residuals so far.
 * `floor` is the least that the pooled deviation may be.
 */
export function spreadAt(
  time: number,
  residuals: readonly number[],
  components: readonly SeasonalComponent[],
  floor: number,
): number {
  const overall = robustDeviation(residuals);
  const inNoisySlots = new Set<number>();
  let targetSlotDeviation = 0;
  let overfitCorrection = 1;

  for (const component of components) {
    const { seasonality, slots, effects } = component;
    const groups = bySlot(residuals, slots);
    const deviations = groups.map((group, slot) =>
      Number.isNaN(effects[slot]) ? 0 : slotDeviation(group, overall),
    );
    for (let index = 0; index < slots.length; index++) {
      if (deviations[slots[index] as number]) {
        inNoisySlots.add(index);
      }
    }
    if (effectAt(component, time) === null) {
      continue;
    }

    const slot = seasonality.slotOf(time);
    const count = groups[slot]?.length ?? 0;
    targetSlotDeviation = Math.max(targetSlotDeviation, deviations[slot] ?? 0);
    // An effect estimated from few values overfits them, and fits the next value less well.
    overfitCorrection = Math.max(overfitCorrection, Math.sqrt((count + 1) / (count - 1)));
  }

  const pooled = doubles(residuals.length - inNoisySlots.size);
  let kept = 0;
  for (let index = 0; index < residuals.length; index++) {
    if (!inNoisySlots.has(index)) {
      pooled[kept] = at(residuals, index);
      kept++;
    }
  }
  const pooledDeviation =
    Math.max(floor, noiseDeviation(pooled)) * smallSampleCorrection(residuals.length);
  return overfitCorrection * Math.max(targetSlotDeviation, pooledDeviation);
}
