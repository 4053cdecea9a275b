// A backtest spends its time in small loops over numbers. V8 keeps those fast only while every
// array is stored the same way, which `map` and `push` do not ensure, so arrays of values all start
// from `doubles`.

let template: number[] = [];

/** An array to be overwritten, stored as unboxed doubles whatever it comes to hold. */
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

export function sumOfSizes(values: readonly number[]): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) {
    sum += Math.abs(at(values, index));
  }
  return sum;
}

export function share(values: readonly number[], holds: (value: number) => boolean): number {
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (holds(at(values, index))) {
      count++;
    }
  }
  return count / values.length;
}

/** The values of each slot. */
export function bySlot(values: readonly number[], slots: readonly number[]): number[][] {
  const counts: number[] = [];
  for (const slot of slots) {
    while (counts.length <= slot) {
      counts.push(0);
    }
    (counts[slot] as number)++;
  }
  const groups = counts.map((count) => doubles(count));
  for (let index = values.length - 1; index >= 0; index--) {
    const slot = slots[index] as number;
    (groups[slot] as number[])[--(counts[slot] as number)] = at(values, index);
  }
  return groups;
}
