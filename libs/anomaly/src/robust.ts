import { at, doubles } from './vectors.js';

/** The median absolute deviation of normal noise, in standard deviations. */
const NORMAL_MAD = 0.6745;

/** Values further than this many deviations from the rest are left out of estimates. */
export const OUTLIER_DEVIATIONS = 3.5;

/** This buffer is reused between calls, because a backtest takes millions of small medians. */
let scratch = new Float64Array(256);

function scratchFor(count: number): Float64Array {
  if (scratch.length < count) {
    scratch = new Float64Array(2 * count);
  }
  return scratch;
}

/**
 * Quickselect over the first `count` values. It leaves the value of that rank in its sorted place,
 * with none larger before it.
 */
function quickselect(values: Float64Array, count: number, rank: number): number {
  for (let low = 0, high = count - 1; low < high;) {
    const pivot = values[rank] as number;
    let left = low;
    let right = high;
    while (left <= right) {
      while ((values[left] as number) < pivot) {
        left++;
      }
      while ((values[right] as number) > pivot) {
        right--;
      }
      if (left > right) {
        break;
      }
      const swapped = values[left] as number;
      values[left] = values[right] as number;
      values[right] = swapped;
      left++;
      right--;
    }
    if (right < rank) {
      low = left;
    }
    if (rank < left) {
      high = right;
    }
  }
  return values[rank] as number;
}

/** The median of the first `count` values, which it reorders. It is 0 if there are none. */
function medianInPlace(values: Float64Array, count: number): number {
  if (count === 0) {
    return 0;
  }
  const upper = quickselect(values, count, count >> 1);
  if (count % 2 === 1) {
    return upper;
  }
  let lower = -Infinity;
  for (let index = 0; index < count >> 1; index++) {
    lower = Math.max(lower, values[index] as number);
  }
  return lower / 2 + upper / 2;
}

export function median(values: readonly number[], from = 0, to = values.length): number {
  const copy = scratchFor(to - from);
  for (let index = from; index < to; index++) {
    copy[index - from] = at(values, index);
  }
  return medianInPlace(copy, to - from);
}

/** The standard deviation around `centre` that the median absolute deviation implies. */
export function medianDeviation(values: readonly number[], centre = 0): number {
  const copy = scratchFor(values.length);
  for (let index = 0; index < values.length; index++) {
    copy[index] = Math.abs(at(values, index) - centre);
  }
  return medianInPlace(copy, values.length) / NORMAL_MAD;
}

/**
 * The mean of the values within `cutoff` of their median (a skipped mean). It is as robust as the
 * median, and nearly as precise as the mean.
 */
export function robustMean(
  values: readonly number[],
  cutoff: number,
  from = 0,
  to = values.length,
): number {
  const first = at(values, from);
  let low = 0;
  let high = 0;
  let sum = 0;
  for (let index = from; index < to; index++) {
    const distance = at(values, index) - first;
    if (distance < low) {
      low = distance;
    }
    if (distance > high) {
      high = distance;
    }
    sum += distance;
  }

  // Usually each value is within the cutoff of the mean of the others, and then the median is not
  // needed.
  const mean = sum / (to - from);
  if (Math.max(high - mean, mean - low) <= cutoff * (1 - 1 / (to - from))) {
    return first + mean;
  }

  const middle = median(values, from, to);
  let count = 0;
  sum = 0;
  for (let index = from; index < to; index++) {
    const distance = at(values, index) - middle;
    if (Math.abs(distance) > cutoff) {
      continue;
    }
    sum += distance;
    count++;
  }
  return count === 0 ? middle : middle + sum / count;
}

/** A limit on the size of a residual that only outliers exceed. */
function inlierLimit(residuals: readonly number[]): number {
  let largest = 0;
  for (let index = 0; index < residuals.length; index++) {
    largest = Math.max(largest, Math.abs(at(residuals, index)));
  }

  // Usually there is no outlier, and a count shows that sooner than a median does.
  const minMedianSize = (largest * NORMAL_MAD) / OUTLIER_DEVIATIONS;
  let count = 0;
  for (let index = 0; index < residuals.length; index++) {
    count += Number(Math.abs(at(residuals, index)) >= minMedianSize);
  }
  return 2 * count > residuals.length ? largest : OUTLIER_DEVIATIONS * medianDeviation(residuals);
}

/** The standard deviation around 0 of the residuals that are not outliers. */
export function robustDeviation(residuals: readonly number[]): number {
  const limit = inlierLimit(residuals);
  if (limit === 0) {
    return 0;
  }
  let squares = 0;
  let count = 0;
  for (let index = 0; index < residuals.length; index++) {
    const size = Math.abs(at(residuals, index)) / limit;
    if (size > 1) {
      continue;
    }
    squares += size * size;
    count++;
  }
  return limit * Math.sqrt(squares / count);
}

/**
 * The median of the window centred on each value. It follows a level shift without smoothing it.
 */
export function runningMedian(values: readonly number[], window: number): number[] {
  const size = Math.min(window, values.length);
  const sorted = scratchFor(size);
  const medians = doubles(values.length);
  let filled = 0;
  for (let index = 0; index < values.length; index++) {
    // The new value takes the place of the one that leaves the window, then moves to its sorted
    // place.
    const value = at(values, index);
    const last = Math.min(index, size - 1);
    let place = index < size ? index : 0;
    if (index >= size) {
      while (place < last && sorted[place] !== values[index - size]) {
        place++;
      }
    }
    for (; place > 0 && (sorted[place - 1] as number) > value; place--) {
      sorted[place] = sorted[place - 1] as number;
    }
    for (; place < last && (sorted[place + 1] as number) < value; place++) {
      sorted[place] = sorted[place + 1] as number;
    }
    sorted[place] = value;
    if (index < size - 1) {
      continue;
    }

    // The values near either end have no centred window, so they share the first or last median.
    const middle = (sorted[(size - 1) >> 1] as number) / 2 + (sorted[size >> 1] as number) / 2;
    const lastToFill = index === values.length - 1 ? index : index - (size >> 1);
    for (; filled <= lastToFill; filled++) {
      medians[filled] = middle;
    }
  }
  return medians;
}
