/** The least and the greatest, without spreading a long series over the stack. */
export function extent(values: readonly number[]): [low: number, high: number] {
  return [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

/** Short labels for these values, with as many digits as it takes to tell them apart. */
export function axisLabels(values: readonly number[]): string[] {
  const largest = Math.max(...values.map(Math.abs));
  const isExtreme = largest >= 1e15 || (largest > 0 && largest < 1e-4);
  const notation = isExtreme ? 'scientific' : largest >= 1e6 ? 'compact' : 'standard';
  for (let digits = notation === 'standard' && largest >= 1000 ? 6 : 4; ; digits += 1) {
    const format = new Intl.NumberFormat('en-US', { notation, maximumSignificantDigits: digits });
    const labels = values.map((value) => format.format(value + 0));
    if (new Set(labels).size === new Set(values).size || digits === 17) {
      return labels;
    }
  }
}

/** Round values from `low` to `high`, about four of them. */
export function ticksBetween(low: number, high: number): number[] {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: 6 }, (_, index) => (first + index) * step).filter(
    (tick) => tick <= high,
  );
  return ticks.length > 0 ? [...new Set(ticks)] : [low];
}
