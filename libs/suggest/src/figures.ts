const STEPS = [1, 1.5, 2, 3, 5, 10];

/**
 * The next round number away from zero, so that a threshold does not look more exact than it is.
 */
export function roundedOut(value: number): number {
  if (value === 0) {
    return 0;
  }
  const size = Math.abs(value);
  const power = 10 ** Math.floor(Math.log10(size));
  const step = STEPS.find((candidate) => candidate * power >= size * (1 - 1e-9)) ?? 10;
  return Math.sign(value) * Number((step * power).toPrecision(2));
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? 0;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/**
 * How many of these partitions may hold real incidents. A good check is allowed to fire on that
 * many.
 */
export function incidentsIn(partitions: number): number {
  return Math.round(partitions * 0.025);
}

/** The greatest of the partitions' values, leaving out those that may be incidents. */
export function usualHigh(values: readonly number[]): number {
  return values.toSorted((a, b) => b - a)[incidentsIn(values.length)] ?? 0;
}

export function usualLow(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[incidentsIn(values.length)] ?? 0;
}
