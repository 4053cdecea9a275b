import { DAY_MS, formatPartition, MINUTE_MS } from '../parts/format';
import { type Point, roundTicks, timeOf } from './point';

/** Over a shorter span, the axis shows times of day rather than dates. */
const LONGEST_TIMED_SPAN_MS = 3 * DAY_MS;
const LONGEST_SPAN_WITH_SECONDS_MS = 10 * MINUTE_MS;
const MAX_TIME_TICKS = 60;

/** A point, with the values that the chart's series draw for it. */
export interface ChartRow {
  point: Point;
  time: number;
  value: number | null;
  /** Where its mark goes. The mark of a point without a value sits at the bottom of the axis. */
  mark: number;
  band: [number, number] | null;
  low: number | null;
  high: number | null;
}

function valueTicks(points: readonly Point[]): number[] {
  const numbers = points
    .flatMap(({ value, expected }) => [value, expected?.min, expected?.max])
    .filter((number) => typeof number === 'number');
  if (numbers.length === 0) {
    return [0, 1];
  }
  const lowest = numbers.reduce((a, b) => Math.min(a, b));
  const highest = numbers.reduce((a, b) => Math.max(a, b));
  return roundTicks(lowest, highest);
}

/** The chart's rows in order of time, and the ticks of its value axis. */
export function layOut(points: readonly Point[]): { rows: ChartRow[]; ticks: number[] } {
  const ticks = valueTicks(points);
  const floor = ticks[0] ?? 0;
  const ceiling = ticks.at(-1) ?? 1;

  // The band shows the range outside which the check fails. A warning carries the warn range
  // instead, so it borrows the last fail range, if any point has one.
  const firstFailRange = points.find(
    ({ status, expected }) => status !== 'warning' && expected,
  )?.expected;
  let failRange = firstFailRange ?? null;

  const rows: ChartRow[] = [];
  for (const point of points.toSorted((a, b) => timeOf(a) - timeOf(b))) {
    const expected = point.status === 'warning' && firstFailRange ? failRange : point.expected;
    failRange = expected ?? failRange;
    const low = expected?.min ?? null;
    const high = expected?.max ?? null;
    rows.push({
      point,
      time: timeOf(point),
      value: point.value,
      mark: point.value ?? floor,
      band: expected ? [low ?? floor, high ?? ceiling] : null,
      low,
      high,
    });
  }
  return { rows, ticks };
}

/** The ticks of the time axis, and the function that labels them. */
export function timeAxis(rows: readonly ChartRow[]): {
  ticks: number[];
  format: (time: number) => string;
} {
  const span = (rows.at(-1)?.time ?? 0) - (rows[0]?.time ?? 0);
  const showsTimes = span < LONGEST_TIMED_SPAN_MS && rows.some(({ time }) => time % DAY_MS !== 0);
  // Partitions and windows are named in UTC. The time of a measurement is in the reader's zone.
  const timeZone = rows.some(({ point }) => formatPartition(point) !== null) ? 'UTC' : undefined;
  const timeStyle = span < LONGEST_SPAN_WITH_SECONDS_MS ? 'medium' : 'short';
  const formatter = new Intl.DateTimeFormat(
    'en-US',
    showsTimes
      ? { timeStyle, hourCycle: 'h23', timeZone }
      : { month: 'short', day: 'numeric', timeZone },
  );
  const suffix = showsTimes && timeZone ? ' UTC' : '';
  const format = (time: number): string => formatter.format(time) + suffix;

  // Each label stands at the first row that it covers.
  const startOfLabel = new Map(rows.toReversed().map(({ time }) => [format(time), time]));
  const starts = [...startOfLabel.values()].sort((a, b) => a - b);
  const stride = Math.ceil(starts.length / MAX_TIME_TICKS);
  return { ticks: starts.filter((_, index) => index % stride === 0), format };
}
