import { decidingResult } from '#libs/alerts';
import type { Status } from '#libs/results';
import { axisLabels, extent } from './axis.js';
import type { Point } from './backtests.js';

const HEIGHT = 4;
const WIDEST_BAR = 3;
const BLOCKS = ' ▁▂▃▄▅▆▇█';
const STEPS = HEIGHT * 8;

/** Letters under the bars, so that the chart needs no colour. */
const MARKS: Partial<Record<Status, [mark: string, meaning: string]>> = {
  fail: ['F', 'fail'],
  warning: ['W', 'warning'],
  error: ['E', 'error'],
};

/** Where partitions must share a bar, it shows the gravest, so that no failure is averaged away. */
function barsOf(
  points: readonly Point[],
  partitions: number,
  perBar: number,
): (Point | undefined)[] {
  const bars = Array.from({ length: Math.ceil(partitions / perBar) }, (): Point[] => []);
  for (const point of points) {
    bars[Math.floor(point.place / perBar)]?.push(point);
  }
  return bars.map(decidingResult);
}

/** A bar chart at most `width` characters wide, from the least value to the greatest. */
export function chartLines(
  points: readonly Point[],
  partitions: readonly string[],
  width: number,
): string[] {
  const [low, high] = extent(points.flatMap(({ y }) => y ?? []));
  const [bottom = '', top = ''] = axisLabels([low, high]);
  const margin = Math.max(bottom.length, top.length);
  const room = Math.max(10, width - margin - 2);
  const perBar = Math.ceil(partitions.length / room);
  const bars = barsOf(points, partitions.length, perBar);
  const barWidth = Math.min(WIDEST_BAR, Math.floor(room / bars.length));

  // The least value keeps a sliver, which tells it from a partition without one.
  const stepsOf = (y: number | null = null): number =>
    y === null ? 0 : 1 + Math.round(((y - low) / (high - low) || 0) * (STEPS - 1));
  const rows = Array.from({ length: high > low ? HEIGHT : 1 }, (_, row) => {
    const label = row === 0 ? bottom : row === HEIGHT - 1 ? top : '';
    const blocks = bars.map((bar) =>
      BLOCKS.charAt(Math.max(0, Math.min(8, stepsOf(bar?.y) - row * 8))),
    );
    return `${label.padStart(margin)} ${label ? '┤' : '│'}${blocks.map((block) => block.repeat(barWidth)).join('')}`;
  });

  const marks = bars.map((bar) => (bar && MARKS[bar.status]?.[0]) ?? '─');
  const axis = marks
    .map((mark) => mark.padStart(Math.ceil(barWidth / 2), '─').padEnd(barWidth, '─'))
    .join('');
  const [first = '', last = ''] = [partitions[0], partitions.at(-1)];
  const isRoomy = axis.length > first.length + last.length;
  const notes = [
    ...Object.values(MARKS).flatMap(([mark, meaning]) =>
      marks.includes(mark) ? `${mark} = ${meaning}` : [],
    ),
    ...(perBar > 1 ? [`a bar is the gravest of ${perBar} partitions`] : []),
  ];
  const indent = ' '.repeat(margin + 1);
  return [
    ...rows.reverse(),
    `${indent}└${axis}`,
    `${indent} ${isRoomy ? first + last.padStart(axis.length - first.length) : `${first} to ${last}`}`,
    ...(notes.length > 0 ? [`${indent} ${notes.join('; ')}`] : []),
  ].map((line) => line.trimEnd());
}
