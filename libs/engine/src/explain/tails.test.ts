import { expect, it } from 'vitest';
import { drawTail, studentTail } from './tails.js';

it.each([
  [6.3138, 1, 0.05],
  [4.3027, 2, 0.025],
  [4.0321, 5, 0.005],
  [3.9296, 12, 0.001],
  [-1.7709, 13, 0.95],
])("gives the tabulated tail of Student's t at %d with %d degrees", (t, degrees, tail) => {
  expect(studentTail(t, degrees)).toBeCloseTo(tail, 5);
});

it('never understates a binomial tail, and is exact when every draw hits', () => {
  const choose = (n: number, k: number): number =>
    k === 0 ? 1 : (choose(n, k - 1) * (n - k + 1)) / k;
  let tail = 0;
  for (let hits = 20; hits >= 0; hits -= 1) {
    tail += choose(20, hits) * 0.3 ** hits * 0.7 ** (20 - hits);
    expect(drawTail(hits, 20, 0.3)).toBeGreaterThanOrEqual(tail * (1 - 1e-9));
  }
  expect(drawTail(5, 5, 0.3)).toBeCloseTo(0.3 ** 5, 10);
});
