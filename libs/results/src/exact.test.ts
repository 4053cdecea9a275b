import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Exact, formatNumber, toDouble, valueFields } from './exact.js';

const decimals = fc
  .tuple(
    fc.bigInt(-(10n ** 22n), 10n ** 22n),
    fc.integer({ min: 1, max: 23 }),
    fc.integer({ min: -20, max: 5 }),
  )
  .map(([digits, length, exponent]) => `${String(digits).slice(0, length + 1)}e${exponent}`);

it('gives the nearest double, and the digits only where that would lose some', () => {
  const property = fc.property(decimals, (text) => {
    const exact = new Exact(text);
    const double = Number(text);
    const isLossless = exact.eq(String(double)) && Math.abs(double) <= Number.MAX_SAFE_INTEGER;
    return toDouble(exact) === double && 'exact_value' in valueFields(exact) === !isLossless;
  });
  expect(fc.check(property, { seed: 8, numRuns: 3000 }).counterexample).toBeNull();
});

it.each([
  ['99.99998', ['100'], '99.99998'],
  ['-1234567.123456', [], '-1,234,567.1235'],
  ['0.00000123456', ['0'], '0.0000012'],
  ['999.99999', ['5'], '1,000'],
])('shows %s beside %j as %s', (value, bounds, shown) => {
  expect(
    formatNumber(
      new Exact(value),
      bounds.map((bound) => new Exact(bound)),
    ),
  ).toBe(shown);
});
