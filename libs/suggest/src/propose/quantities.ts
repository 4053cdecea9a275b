import { median, roundedOut, sum, usualHigh, usualLow } from '../figures.js';
import { metricOf } from '../names.js';
import type { ColumnProfile, Profile } from '../profile/profile.js';
import type { Keys } from '../suggestion.js';
import { anomalies, type Candidate, noneOrFew, UNLESS_EMPTY } from './candidate.js';

/** Fewer values say nothing of a range. */
const MIN_VALUES = 30;
/** The room beyond the usual extremes, as a share of the distance between them. */
const MARGIN = 0.5;
/**
 * Extremes this many times further apart than a typical partition's are a long tail, whose end is
 * not known.
 */
const ERRATIC = 10;
/** Even the widest notices miles that have become kilometres, or the reverse. */
const MEAN_CHANGES = ['5%', '10%', '20%', '35%'];
/**
 * A mean near zero has no meaningful percentage, so it may move by these shares of the values'
 * deviation.
 */
const DEVIATIONS = [0.1, 0.25, 0.5, 1];

/**
 * Whether the column rises from partition to partition, as a counter does, and so would outgrow any
 * limit.
 */
function isClimbing({ highs }: ColumnProfile): boolean {
  const rises = highs.slice(1).filter((high, index) => high > (highs[index] ?? Infinity));
  return highs.length >= 5 && rises.length >= (highs.length - 1) * 0.9;
}

function boundsOf(column: ColumnProfile): [min: number, max: number] {
  const low = usualLow(column.lows);
  const high = usualHigh(column.highs);
  const room = (high - low) * MARGIN;
  const isErratic = high - low > (median(column.highs) - median(column.lows)) * ERRATIC;
  if (column.isPrivate || isClimbing(column) || isErratic || room === 0) {
    return [low >= 0 ? 0 : -Infinity, Infinity];
  }
  // A column that ends just below 1 or 100 holds shares or percentages, which cannot go higher.
  const natural = low >= 0 ? [1, 100].find((end) => high <= end && high > end * 0.95) : undefined;
  const min = low >= 0 ? 0 : roundedOut(low - room);
  const max = natural ?? (high <= 0 ? 0 : roundedOut(high + room));
  return column.family === 'integer' ? [Math.floor(min), Math.ceil(max)] : [min, max];
}

/** How many values each of the small integer types holds. */
const SMALL_INTEGER_SIZES: [RegExp, number][] = [
  [/tinyint/i, 2 ** 8],
  [/smallint/i, 2 ** 16],
];

/** The range of the column's type. A bound beyond it could never be broken. */
function limitsOf({ type }: ColumnProfile): [min: number, max: number] {
  const size = SMALL_INTEGER_SIZES.find(([pattern]) => pattern.test(type))?.[1] ?? Infinity;
  return /^u\w*int/i.test(type) ? [0, size - 1] : [-size / 2, size / 2 - 1];
}

function range(table: Profile, column: ColumnProfile): Candidate[] {
  const [min, max] = boundsOf(column);
  const [least, greatest] = limitsOf(column);
  const rules: Keys = {
    ...(min > least && { valid_min: min }),
    ...(max < greatest && { valid_max: max }),
  };
  if (Object.keys(rules).length === 0) {
    return [];
  }
  return [
    {
      name: `${table.name}.${column.name} is ${min === 0 && max >= greatest ? 'not negative' : 'in a plausible range'}`,
      topic: 'ranges',
      variants: noneOrFew('invalid', column.name, rules, [0.1, 1]),
    },
  ];
}

function mean(table: Profile, column: ColumnProfile): Candidate[] {
  const isMostlyConstant = median(column.lows) === median(column.highs);
  if (!table.window || column.isPersonal || isClimbing(column) || isMostlyConstant) {
    return [];
  }
  const numbers = column.sample.map(Number).filter(Number.isFinite);
  const average = sum(numbers) / numbers.length;
  const deviation = Math.sqrt(
    sum(numbers.map((number) => (number - average) ** 2)) / numbers.length,
  );
  const isNearZero = median(column.lows) < 0 && Math.abs(average) < deviation && !column.isPrivate;
  const changes = isNearZero
    ? DEVIATIONS.map((share) => roundedOut(share * deviation))
    : MEAN_CHANGES;
  return [
    {
      name: `${table.name}.${column.name} has its usual average`,
      topic: 'measures',
      variants: anomalies({ metric: metricOf('avg', column.name) }, changes, UNLESS_EMPTY),
    },
  ];
}

export function proposeQuantity(table: Profile, column: ColumnProfile): Candidate[] {
  if (
    column.role !== 'quantity' ||
    column.sample.length < MIN_VALUES ||
    column.lows.length === 0 ||
    column.highs.length === 0
  ) {
    return [];
  }
  return [...range(table, column), ...mean(table, column)];
}
