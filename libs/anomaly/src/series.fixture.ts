import { Calendar } from '#libs/time';
import {
  anomalyDepth,
  type AnomalyOptions,
  DEFAULT_ANOMALY_OPTIONS,
  Detector,
  type Sample,
} from './index.js';

export const DAYS = new Calendar('day', 'UTC');

/** A Monday. */
export const START = DAYS.partitionOf('2025-01-06');

export const isWeekend = (index: number) => index % 7 >= 5;
export const dateOf = (index: number) => new Date(DAYS.ds(START + index)).getUTCDate();

export function randomSource(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next());
  const poisson = (mean: number) => {
    let count = 0;
    for (let product = next(); product > Math.exp(-mean); product *= next()) {
      count++;
    }
    return count;
  };
  return { next, normal, poisson, noise: (size = 0.02) => 1 + size * normal() };
}

/** A null is a gap. */
export function samples(
  count: number,
  valueAt: (index: number, random: ReturnType<typeof randomSource>) => number | null,
  { first = START, seed = 1 } = {},
): Sample[] {
  const random = randomSource(seed);
  return Array.from({ length: count }, (_, index) => {
    const approximate = valueAt(index, random);
    return approximate === null ? [] : [{ partition: first + index, approximate }];
  }).flat();
}

export function historyOf(points: Sample[], partition: number, calendar = DAYS) {
  const oldest = partition - anomalyDepth(calendar.grain);
  return points.filter((point) => point.partition >= oldest && point.partition < partition);
}

/** Judges `value` as the one after the last of `points`. */
export function judgeNext(
  points: Sample[],
  value: number,
  options: Partial<AnomalyOptions> = {},
  calendar = DAYS,
) {
  const partition = points.at(-1)!.partition + 1;
  const detector = new Detector(calendar, { ...DEFAULT_ANOMALY_OPTIONS, ...options });
  return detector.detect(
    { partition, approximate: value },
    historyOf(points, partition, calendar),
  )!;
}

/** The offsets from the first partition, `from` or later, at which a backtest fires. */
export function alarms(points: Sample[], from = 0, calendar = DAYS) {
  const detector = new Detector(calendar, DEFAULT_ANOMALY_OPTIONS);
  const first = points[0]!.partition;
  return points
    .filter((point) => point.partition - first >= from)
    .filter(
      (point) => detector.detect(point, historyOf(points, point.partition, calendar))?.isAnomalous,
    )
    .map((point) => point.partition - first);
}
