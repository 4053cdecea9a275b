import { Exact } from '#libs/results';

// Textbook definitions over lists of Exact. Each gives null where it is undefined.

export const sum = (xs) => (xs.length > 0 ? Exact.sum(...xs) : null);
export const mean = (xs) => sum(xs)?.div(xs.length) ?? null;
export const sorted = (xs) => xs.toSorted((a, b) => a.cmp(b));
export const min = (xs) => sorted(xs)[0] ?? null;
export const max = (xs) => sorted(xs).at(-1) ?? null;
export const ratio = (a, b) =>
  a === null || new Exact(b ?? 0).isZero() ? null : new Exact(a).div(b);

export function percentile(xs, p) {
  if (xs.length === 0) {
    return null;
  }
  const position = new Exact(p).div(100).times(xs.length - 1);
  const [below, above] = [position.floor(), position.ceil()].map(
    (index) => sorted(xs)[index.toNumber()],
  );
  return below.plus(above.minus(below).times(position.mod(1)));
}

export const median = (xs) => percentile(xs, 50);

export const percentileDisc = (xs, p) =>
  sorted(xs).find((x) => xs.filter((other) => other.lte(x)).length * 100 >= p * xs.length) ?? null;

function coMoment(xs, ys) {
  const x0 = mean(xs);
  const y0 = mean(ys);
  return sum(xs.map((x, index) => x.minus(x0).times(ys[index].minus(y0))));
}

export const variance = (xs, lost) => ratio(coMoment(xs, xs), xs.length - lost);
export const slope = (ys, xs) => ratio(coMoment(xs, ys), coMoment(xs, xs));
export const pearson = (xs, ys) =>
  ratio(coMoment(xs, ys), coMoment(xs, xs)?.times(coMoment(ys, ys)).sqrt());

const ranks = (xs) =>
  xs.map(
    (x) => new Exact(xs.filter((y) => y.lt(x)).length + (xs.filter((y) => y.eq(x)).length + 1) / 2),
  );

export const spearman = (xs, ys) => pearson(ranks(xs), ranks(ys));

export function kendall(xs, ys) {
  const signs = xs.flatMap((_, i) =>
    xs.slice(0, i).map((_, j) => [xs[i].cmp(xs[j]), ys[i].cmp(ys[j])]),
  );
  const untied = (side) => signs.filter((pair) => pair[side] !== 0).length;
  return ratio(
    signs.reduce((total, [a, b]) => total + a * b, 0),
    Math.sqrt(untied(0) * untied(1)),
  );
}

/** How often each different value occurs. */
export function tally(values) {
  const counts = new Map();
  for (const value of values) {
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

export function cramer(as, bs) {
  const rows = tally(as);
  const columns = tally(bs);
  const n = as.length;
  const freedom = Math.min(rows.size, columns.size) - 1;
  if (freedom < 1) {
    return null;
  }
  let chiSquared = 0;
  for (const [a, inRow] of rows) {
    for (const [b, inColumn] of columns) {
      const seen = as.filter((x, i) => x === a && bs[i] === b).length;
      const expected = (inRow * inColumn) / n;
      chiSquared += (seen - expected) ** 2 / expected;
    }
  }
  return Math.sqrt(chiSquared / n / freedom);
}
