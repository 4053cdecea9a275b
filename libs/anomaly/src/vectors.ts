// A backtest spends its time in small loops over numbers. V8 keeps those fast only while every
// array is stored the same way, which `map` and `push` do not ensure, so arrays of values all start
// from `doubles`.

let template: number[] = [];

/**
 * Returns an array to overwrite, which V8 stores as unboxed doubles whatever numbers it comes to
 * hold.
 */
export function doubles(length: number): number[] {
  if (template.length < length) {
    template = [NaN];
    while (template.length < 2 * length) {
      template.push(NaN);
    }
  }
  return template.slice(0, length);
}

export function doublesOf(values: readonly number[]): number[] {
  const copy = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    copy[index] = values[index] as number;
  }
  return copy;
}

/** Reads an index that is known to be in range. */
export function at(values: readonly number[], index: number): number {
  return values[index] as number;
}

export function minus(values: readonly number[], others: readonly number[]): number[] {
  const result = doubles(values.length);
  for (let index = 0; index < values.length; index++) {
    result[index] = at(values, index) - at(others, index);
  }
  return result;
}

export function sumOfAbsolutes(values: readonly number[]): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) {
    sum += Math.abs(at(values, index));
  }
  return sum;
}

/** The proportion of the values for which `predicate` is true. */
export function share(values: readonly number[], predicate: (value: number) => boolean): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (predicate(at(values, index))) {
      count++;
    }
  }
  return count / values.length;
}

/** Groups the values by slot, keeping their order. */
export function bySlot(values: readonly number[], slots: readonly number[]): number[][] {
  const counts: number[] = [];
  for (const slot of slots) {
    while (counts.length <= slot) {
      counts.push(0);
    }
    (counts[slot] as number)++;
  }

  // Each group is filled from its end, so its count serves as the cursor.
  const groups = counts.map((count) => doubles(count));
  for (let index = values.length - 1; index >= 0; index--) {
    const slot = slots[index] as number;
    const place = (counts[slot] as number) - 1;
    (groups[slot] as number[])[place] = at(values, index);
    counts[slot] = place;
  }
  return groups;
}
