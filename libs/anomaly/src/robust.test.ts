import fc from 'fast-check';
import { expect, it } from 'vitest';
import { median, robustDeviation, robustMean, runningMedian } from './robust.js';

function sortedMedian(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(values.length - 1) >> 1]! + sorted[values.length >> 1]!) / 2;
}

it('finds the medians that sorting finds', () => {
  const values = fc.array(fc.nat(20), { minLength: 1, maxLength: 300, size: 'max' });
  const property = fc.property(values, fc.constantFrom(3, 9, 21), (values, window) => {
    const around = (index: number) => {
      const from = Math.max(0, Math.min(values.length - window, index - (window >> 1)));
      return values.slice(from, from + window);
    };
    expect(median(values)).toBe(sortedMedian(values));
    expect(runningMedian(values, window)).toEqual(
      values.map((_, index) => sortedMedian(around(index))),
    );
  });
  fc.assert(property, { seed: 1 });
});

it('leaves outliers out of a mean and a deviation', () => {
  expect(robustMean([9, 10, 14, 500], 10)).toBe(11);
  expect(robustDeviation([2, -2, 2, -2, 500])).toBeCloseTo(2);
});
