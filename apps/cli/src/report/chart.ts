import { decidingResult } from '#libs/alerts';
import type { Status } from '#libs/results';
import { axisLabels, extent } from './axis.js';
import type { ChartPoint } from './backtests.js';

const HEIGHT = 4;
const WIDEST_BAR = 3;
const BLOCKS = ' ▁▂▃▄▅▆▇█';
const STEPS_PER_ROW = 8;
const STEPS = HEIGHT * STEPS_PER_ROW;
const NARROWEST_PLOT = 10;
const AXIS_LINE = '─';

type Bar = ChartPoint | undefined;

/** Letters under the bars, so that the chart needs no colour. */
const MARKS: Partial<Record<Status, string>> = { fail: 'F', warning: 'W', error: 'E' };

/** A bar for several partitions shows the worst of them, so that no failure is averaged away. */
function barsOf(points: readonly ChartPoint[], partitionCount: number, perBar: number): Bar[] {
  const bars = Array.from({ length: Math.ceil(partitionCount / perBar) }, (): ChartPoint[] => []);
  for (const point of points) {
    bars[Math.floor(point.partitionIndex / perBar)]?.push(point);
  }
  return bars.map(decidingResult);
}

/** A bar's height in steps. The lowest value gets one step, which tells it from a missing one. */
function heightOf(bar: Bar, low: number, high: number): number {
  const y = bar?.y ?? null;
  if (y === null) {
    return 0;
  }
  // The fraction is NaN if all values are equal.
  const fraction = (y - low) / (high - low) || 0;
  return 1 + Math.round(fraction * (STEPS - 1));
}

/** One row of the bars. Rows count from the bottom. */
function barRow(heights: readonly number[], row: number, barWidth: number): string {
  const blocks = heights.map((height) => {
    const steps = Math.max(0, Math.min(STEPS_PER_ROW, height - row * STEPS_PER_ROW));
    return BLOCKS.charAt(steps).repeat(barWidth);
  });
  return blocks.join('');
}

function dateLine(partitions: readonly string[], width: number): string {
  const first = partitions[0] ?? '';
  const last = partitions.at(-1) ?? '';
  const fitsUnderAxis = width > first.length + last.length;
  return fitsUnderAxis ? first + last.padStart(width - first.length) : `${first} to ${last}`;
}

function legendOf(marks: readonly string[], perBar: number): string {
  const notes = Object.entries(MARKS)
    .filter(([, mark]) => marks.includes(mark))
    .map(([status, mark]) => `${mark} = ${status}`);
  if (perBar > 1) {
    notes.push(`a bar is the gravest of ${perBar} partitions`);
  }
  return notes.join('; ');
}

/**
 * Draws a bar chart in at most `width` characters. Its scale runs from the lowest value to the
 * highest.
 */
export function chartLines(
  points: readonly ChartPoint[],
  partitions: readonly string[],
  width: number,
): string[] {
  const [low, high] = extent(points.flatMap(({ y }) => y ?? []));
  const [bottomLabel = '', topLabel = ''] = axisLabels([low, high]);
  const labelWidth = Math.max(bottomLabel.length, topLabel.length);
  // A space and the vertical axis follow the label.
  const plotWidth = Math.max(NARROWEST_PLOT, width - labelWidth - 2);

  const perBar = Math.ceil(partitions.length / plotWidth);
  const bars = barsOf(points, partitions.length, perBar);
  const barWidth = Math.min(WIDEST_BAR, Math.floor(plotWidth / bars.length));
  const heights = bars.map((bar) => heightOf(bar, low, high));

  const lines: string[] = [];
  const rowLabels: Record<number, string> = { 0: bottomLabel, [HEIGHT - 1]: topLabel };
  const rowCount = high > low ? HEIGHT : 1;
  for (let row = rowCount - 1; row >= 0; row -= 1) {
    const label = rowLabels[row] ?? '';
    lines.push(
      `${label.padStart(labelWidth)} ${label ? '┤' : '│'}${barRow(heights, row, barWidth)}`,
    );
  }

  const marks = bars.map((bar) => (bar ? MARKS[bar.status] : undefined) ?? AXIS_LINE);
  const axis = marks
    .map((mark) => mark.padStart(Math.ceil(barWidth / 2), AXIS_LINE).padEnd(barWidth, AXIS_LINE))
    .join('');
  const indent = ' '.repeat(labelWidth + 1);
  lines.push(`${indent}└${axis}`, `${indent} ${dateLine(partitions, axis.length)}`);

  const legend = legendOf(marks, perBar);
  if (legend) {
    lines.push(`${indent} ${legend}`);
  }
  return lines.map((line) => line.trimEnd());
}
