import { type Cell, type Dimension, minus, plus, type Suspect, wholesOf } from './segments.js';
import { studentTail } from './tails.js';

/** Fewer say too little about how much segments vary by themselves. */
const FEWEST_PARTITIONS = 3;

export interface Change {
  isMean: boolean;
  isCount: boolean;
  direction: 1 | -1;
  /** The total or mean that was expected; null to take the baseline's median. */
  expected: number | null;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return mean([sorted[(sorted.length - 1) >> 1] ?? NaN, sorted[sorted.length >> 1] ?? NaN]);
}

/**
 * An even fault may add the same to every row or multiply every row's value, so a segment must beat
 * both.
 */
function evenShareOf(part: Cell, whole: Cell, { isCount, direction }: Change): number {
  const ofRows = part.rows / whole.rows;
  const ofTotal = part.total / whole.total;
  if (!(ofTotal >= 0 && ofTotal <= 1)) {
    return ofRows;
  }
  // Only rows that were counted can drop out of a count.
  return isCount && direction < 0 ? ofTotal : Math.max(ofRows, ofTotal);
}

/**
 * A month's name or a load's id tells partitions apart, not their rows, and would account for any
 * change at all.
 */
function followsTime(
  { segments }: Dimension,
  wholes: readonly Cell[],
  baseline: readonly number[],
): boolean {
  const all = [...segments.values()];
  const isDivided = wholes.some((_, place) => all.filter((cells) => cells[place]?.rows).length > 1);
  const rowsOf = (cells: readonly Cell[]): number[] =>
    baseline.map((place) => cells[place]?.rows ?? 0);
  const lasting = all.map(rowsOf).filter((rows) => mean(rows.map(Math.sign)) > 0.5);
  return (
    !isDivided || lasting.reduce((sum, rows) => sum + mean(rows), 0) < mean(rowsOf(wholes)) / 2
  );
}

/**
 * Splits the change from the baseline among the segments. A segment's excess is its part of the
 * value less the part that its size accounts for. The failing partition's excess is judged by
 * Student's prediction interval from the baseline's, whose variance is taken to be at least that of
 * drawing the rows at random.
 */
export function againstBaseline(dimension: Dimension, change: Change): Suspect[] {
  const wholes = wholesOf(dimension);
  const wholeAt = (place: number): Cell => wholes[place] as Cell;
  const divisorAt = (place: number): number => (change.isMean ? wholeAt(place).rows : 1);
  const valueAt = (place: number): number => wholeAt(place).total / divisorAt(place);
  if (!wholes[0]?.rows) {
    return [];
  }

  const filled = wholes.flatMap((whole, place) => (place > 0 && whole.rows > 0 ? place : []));
  const expected = change.expected ?? median(filled.map(valueAt));
  const delta = valueAt(0) - expected;
  // Partitions that are nearer to the failing value than to the expected one may have the same
  // fault.
  const baseline = filled.filter((place) => (valueAt(place) - expected) / delta < 0.5);
  if (baseline.length < FEWEST_PARTITIONS || Math.sign(delta) !== change.direction) {
    return [];
  }
  if (followsTime(dimension, wholes, baseline)) {
    return [];
  }

  const pooled = plus(...baseline.map(wholeAt));
  // Measuring from the usual mean also credits a segment that moves the mean by growing or
  // shrinking.
  const origin = change.isMean ? pooled.total / pooled.rows : 0;
  const sumOf = ({ rows, total }: Cell): number => total - origin * rows;
  const squaresOf = ({ rows, total, squares }: Cell): number =>
    squares - 2 * origin * total + origin ** 2 * rows;
  const usual = mean(baseline.map(valueAt));
  // An even fault scales the noise of a total with it. That of a mean stays if the fault subtracts,
  // so never shrinks.
  const growth = usual === 0 ? 1 : Math.max(change.isMean ? 1 : 0, Math.abs(valueAt(0) / usual));

  return [...dimension.segments].map(([value, cells]) => {
    const cellAt = (place: number): Cell => cells[place] as Cell;
    const evenShare = evenShareOf(plus(...baseline.map(cellAt)), pooled, change);
    const excessAt = (place: number): number =>
      (sumOf(cellAt(place)) - evenShare * sumOf(wholeAt(place))) / divisorAt(place);
    const samplingAt = (place: number): number =>
      ((1 - evenShare) ** 2 * squaresOf(cellAt(place)) +
        evenShare ** 2 * squaresOf(minus(wholeAt(place), cellAt(place)))) /
      divisorAt(place) ** 2;

    const count = baseline.length;
    const centre = mean(baseline.map(excessAt));
    const between =
      (mean(baseline.map((place) => (excessAt(place) - centre) ** 2)) * count) / (count - 1);
    const sampling = mean(baseline.map(samplingAt));
    const beyondSampling = Math.max(0, between - sampling);
    const variance =
      Math.max(sampling * Math.min(1, growth), samplingAt(0)) +
      beyondSampling * growth ** 2 +
      (sampling + beyondSampling) / count;
    const excess = excessAt(0) - centre;
    const chance =
      variance > 0 ? studentTail((change.direction * excess) / Math.sqrt(variance), count - 1) : 1;
    return {
      column: dimension.column,
      value,
      share: evenShare + excess / delta,
      evenShare,
      chance,
    };
  });
}
