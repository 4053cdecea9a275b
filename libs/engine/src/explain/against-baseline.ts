import {
  addSums,
  type Dimension,
  partitionTotalsOf,
  type RowSums,
  subtractSums,
  type Suspect,
} from './segments.js';
import { studentTail } from './tails.js';

/** Fewer partitions than this say too little about how much segments vary by themselves. */
const MIN_PARTITIONS = 3;

/** A place is an index into a segment's cells. The failing partition comes first. */
const FAILING = 0;

/** How a metric moved away from its baseline. */
export interface Change {
  isMean: boolean;
  isCount: boolean;
  direction: 1 | -1;
  /** The total or mean that was expected; null to take the baseline's median. */
  expected: number | null;
}

/** What all the segments of a dimension are judged against. */
interface Baseline {
  change: Change;
  /** A cell for each partition, over all segments. */
  wholes: readonly RowSums[];
  /** The places of the partitions to compare with. */
  places: readonly number[];
  /** The sum of those partitions' cells. */
  pooled: RowSums;
  /** The failing value less the expected one. */
  delta: number;
  /** The value from which each row's contribution is measured. */
  origin: number;
  /** The factor by which an even fault would scale the noise. */
  growth: number;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return mean([sorted[Math.floor(middle)] ?? NaN, sorted[Math.ceil(middle)] ?? NaN]);
}

/**
 * The share of a fault that a segment would have if the fault were spread evenly. Such a fault may
 * add the same to every row or multiply every row's value, so the larger share is taken.
 */
function evenShareOf(part: RowSums, whole: RowSums, { isCount, direction }: Change): number {
  const ofRows = part.rows / whole.rows;
  const ofTotal = part.total / whole.total;
  if (!(ofTotal >= 0 && ofTotal <= 1)) {
    return ofRows;
  }
  // Only rows that were counted can drop out of a count.
  return isCount && direction < 0 ? ofTotal : Math.max(ofRows, ofTotal);
}

/**
 * Whether a column tells partitions apart instead of their rows, as a month's name or a load's id
 * does. Such a column would seem to account for any change at all.
 */
function followsTime(
  { segments }: Dimension,
  wholes: readonly RowSums[],
  baseline: readonly number[],
): boolean {
  const bySegment = [...segments.values()];
  const isDivided = wholes.some(
    (_, place) => bySegment.filter((cells) => cells[place]?.rows).length > 1,
  );
  const rowsOf = (cells: readonly RowSums[]): number[] =>
    baseline.map((place) => cells[place]?.rows ?? 0);
  // A lasting segment has rows in most of the baseline's partitions.
  const lasting = bySegment.map(rowsOf).filter((rows) => mean(rows.map(Math.sign)) > 0.5);
  return (
    !isDivided || lasting.reduce((sum, rows) => sum + mean(rows), 0) < mean(rowsOf(wholes)) / 2
  );
}

/** Null if there is too little history, or if it does not bear out the change. */
function baselineOf(dimension: Dimension, change: Change): Baseline | null {
  const wholes = partitionTotalsOf(dimension);
  if (!wholes[FAILING]?.rows) {
    return null;
  }
  const wholeAt = (place: number): RowSums => wholes[place] as RowSums;
  const valueAt = (place: number): number =>
    wholeAt(place).total / (change.isMean ? wholeAt(place).rows : 1);

  const withRows = [...wholes.keys()].filter(
    (place) => place !== FAILING && wholeAt(place).rows > 0,
  );
  const expected = change.expected ?? median(withRows.map(valueAt));
  const delta = valueAt(FAILING) - expected;
  // Partitions that are nearer to the failing value than to the expected one may have the same
  // fault, so they are left out.
  const places = withRows.filter((place) => (valueAt(place) - expected) / delta < 0.5);
  if (places.length < MIN_PARTITIONS || Math.sign(delta) !== change.direction) {
    return null;
  }
  if (followsTime(dimension, wholes, places)) {
    return null;
  }

  const pooled = addSums(...places.map(wholeAt));
  // Measuring from the usual mean also credits a segment that moves the mean by growing or
  // shrinking.
  const origin = change.isMean ? pooled.total / pooled.rows : 0;
  // An even fault scales the noise of a total along with the total. The noise of a mean stays as it
  // is if the fault subtracts from every row, so it is never taken to shrink.
  const usual = mean(places.map(valueAt));
  const leastGrowth = change.isMean ? 1 : 0;
  const growth = usual === 0 ? 1 : Math.max(leastGrowth, Math.abs(valueAt(FAILING) / usual));
  return { change, wholes, places, pooled, delta, origin, growth };
}

/**
 * A segment's _excess_ is its part of the value, less the part that its size accounts for. The
 * failing partition's excess is judged by Student's prediction interval from the baseline's
 * excesses, whose variance is taken to be at least that of drawing the rows at random.
 */
function weighSegment(
  cells: readonly RowSums[],
  { change, wholes, places, pooled, delta, origin, growth }: Baseline,
): Pick<Suspect, 'share' | 'evenShare' | 'chance'> {
  const cellAt = (place: number): RowSums => cells[place] as RowSums;
  const wholeAt = (place: number): RowSums => wholes[place] as RowSums;
  const divisorAt = (place: number): number => (change.isMean ? wholeAt(place).rows : 1);
  const sumOf = ({ rows, total }: RowSums): number => total - origin * rows;
  const squaresOf = ({ rows, total, squares }: RowSums): number =>
    squares - 2 * origin * total + origin ** 2 * rows;

  const evenShare = evenShareOf(addSums(...places.map(cellAt)), pooled, change);
  const excessAt = (place: number): number =>
    (sumOf(cellAt(place)) - evenShare * sumOf(wholeAt(place))) / divisorAt(place);
  const samplingVarianceAt = (place: number): number => {
    const inSegment = (1 - evenShare) ** 2 * squaresOf(cellAt(place));
    const inRest = evenShare ** 2 * squaresOf(subtractSums(wholeAt(place), cellAt(place)));
    return (inSegment + inRest) / divisorAt(place) ** 2;
  };

  // The baseline's variance has two parts: that of drawing rows, and whatever is seen beyond it.
  const count = places.length;
  const usualExcess = mean(places.map(excessAt));
  const squaredDeviations = places.map((place) => (excessAt(place) - usualExcess) ** 2);
  const observed = (mean(squaredDeviations) * count) / (count - 1);
  const sampling = mean(places.map(samplingVarianceAt));
  const beyondSampling = Math.max(0, observed - sampling);

  // The failing partition has both parts, and `usualExcess` is itself only an estimate.
  const variance =
    Math.max(sampling * Math.min(1, growth), samplingVarianceAt(FAILING)) +
    beyondSampling * growth ** 2 +
    (sampling + beyondSampling) / count;
  const excess = excessAt(FAILING) - usualExcess;
  const chance =
    variance > 0 ? studentTail((change.direction * excess) / Math.sqrt(variance), count - 1) : 1;
  return { share: evenShare + excess / delta, evenShare, chance };
}

/** Splits a metric's change from its baseline among the segments of a dimension. */
export function againstBaseline(dimension: Dimension, change: Change): Suspect[] {
  const baseline = baselineOf(dimension, change);
  if (!baseline) {
    return [];
  }
  return [...dimension.segments].map(([value, cells]) => ({
    column: dimension.column,
    value,
    ...weighSegment(cells, baseline),
  }));
}
