/** This many significant digits tell any two doubles apart. */
const MAX_DIGITS = 17;
const MAX_TICK_INTERVALS = 5;

/** The minimum and the maximum. `Math.min(...values)` would overflow the stack on a long series. */
export function extent(values: readonly number[]): [low: number, high: number] {
  return [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

function notationFor(largest: number): 'scientific' | 'compact' | 'standard' {
  if (largest >= 1e15 || (largest > 0 && largest < 1e-4)) {
    return 'scientific';
  }
  return largest >= 1e6 ? 'compact' : 'standard';
}

/** Short labels for these values, with as many digits as it takes to tell them apart. */
export function axisLabels(values: readonly number[]): string[] {
  const largest = Math.max(...values.map(Math.abs));
  const notation = notationFor(largest);
  const minDigits = notation === 'standard' && largest >= 1000 ? 6 : 4;
  for (let digits = minDigits; ; digits += 1) {
    const format = new Intl.NumberFormat('en-US', { notation, maximumSignificantDigits: digits });
    // Adding 0 turns -0 into 0.
    const labels = values.map((value) => format.format(value + 0));
    if (new Set(labels).size === new Set(values).size || digits === MAX_DIGITS) {
      return labels;
    }
  }
}

/** About four round values from `low` to `high`. Their step is 1, 2 or 5 times a power of ten. */
export function ticksBetween(low: number, high: number): number[] {
  const minStep = (high - low) / MAX_TICK_INTERVALS;
  const power = 10 ** Math.floor(Math.log10(minStep));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= minStep) ?? 10);

  const first = Math.ceil(low / step);
  const candidates = Array.from(
    { length: MAX_TICK_INTERVALS + 1 },
    (_, index) => (first + index) * step,
  );
  const ticks = candidates.filter((tick) => tick <= high);
  return ticks.length > 0 ? [...new Set(ticks)] : [low];
}
