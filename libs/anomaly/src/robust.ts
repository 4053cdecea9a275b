import { at, doubles } from './vectors.js';

/** The median absolute deviation of normal noise, in standard deviations. */
const NORMAL_MAD = 0.6745;

/** Values further than this many deviations from the rest are left out of estimates. */
export const OUTLYING = 3.5;

/** Reused between calls, because a backtest takes millions of small medians. */
let scratch = new Float64Array(256);

function reserve(count: number): Float64Array {
  if (scratch.length < count) {
    scratch = new Float64Array(2 * count);
  }
  return scratch;
}

/**
 * Hoare's selection: leaves the value of that rank in its sorted place, with none larger before it.
 */
function select(values: Float64Array, count: number, rank: number): number {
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
      const held = values[left] as number;
      values[left++] = values[right] as number;
      values[right--] = held;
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

function middleOf(values: Float64Array, count: number): number {
  if (count === 0) {
    return 0;
  }
  const upper = select(values, count, count >> 1);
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
  const copy = reserve(to - from);
  for (let index = from; index < to; index++) {
    copy[index - from] = at(values, index);
  }
  return middleOf(copy, to - from);
}

/** The standard deviation around `centre` that the median absolute deviation implies. */
export function medianDeviation(values: readonly number[], centre = 0): number {
  const copy = reserve(values.length);
  for (let index = 0; index < values.length; index++) {
    copy[index] = Math.abs(at(values, index) - centre);
  }
  return middleOf(copy, values.length) / NORMAL_MAD;
}

/**
 * The mean of the values near their median: as robust as the median, and nearly as precise as the
 * mean.
 */
export function robustMean(
  values: readonly number[],
  reach: number,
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
  // Usually each value is within reach of the mean of the others, which spares finding the median.
  const mean = sum / (to - from);
  if (Math.max(high - mean, mean - low) <= reach * (1 - 1 / (to - from))) {
    return first + mean;
  }

  const middle = median(values, from, to);
  let count = 0;
  sum = 0;
  for (let index = from; index < to; index++) {
    const distance = at(values, index) - middle;
    if (Math.abs(distance) > reach) {
      continue;
    }
    sum += distance;
    count++;
  }
  return count === 0 ? middle : middle + sum / count;
}

/** The size of the largest error that is not an outlier, or more. */
function largestInlier(errors: readonly number[]): number {
  let largest = 0;
  for (let index = 0; index < errors.length; index++) {
    largest = Math.max(largest, Math.abs(at(errors, index)));
  }
  // Usually none is an outlier, and counting shows that sooner than finding the median does.
  const enough = (largest * NORMAL_MAD) / OUTLYING;
  let count = 0;
  for (let index = 0; index < errors.length; index++) {
    count += Number(Math.abs(at(errors, index)) >= enough);
  }
  return 2 * count > errors.length ? largest : OUTLYING * medianDeviation(errors);
}

/** The standard deviation around 0 of the errors that are not outliers. */
export function robustDeviation(errors: readonly number[]): number {
  const limit = largestInlier(errors);
  if (limit === 0) {
    return 0;
  }
  let squares = 0;
  let count = 0;
  for (let index = 0; index < errors.length; index++) {
    const size = Math.abs(at(errors, index)) / limit;
    if (size > 1) {
      continue;
    }
    squares += size * size;
    count++;
  }
  return limit * Math.sqrt(squares / count);
}

/** The median of the values around each one. It follows a change of level without smearing it. */
export function runningMedian(values: readonly number[], window: number): number[] {
  const size = Math.min(window, values.length);
  const sorted = reserve(size);
  const medians = doubles(values.length);
  let filled = 0;
  for (let index = 0; index < values.length; index++) {
    // The newcomer takes the place of the value that leaves, then moves to its rank.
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

    const middle = (sorted[(size - 1) >> 1] as number) / 2 + (sorted[size >> 1] as number) / 2;
    const reached = index === values.length - 1 ? index : index - (size >> 1);
    while (filled <= reached) {
      medians[filled++] = middle;
    }
  }
  return medians;
}
