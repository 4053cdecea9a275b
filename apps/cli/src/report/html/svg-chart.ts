import type { Status } from '#libs/results';
import { axisLabels, extent, ticksBetween } from '../axis.js';
import { type Backtest, chartCaption, type ChartPoint, type ChartSeries } from '../backtests.js';
import { type Markup, markup } from './markup.js';

const WIDTH = 920;
const HEIGHT = 200;
const TOP = 8;
const BOTTOM = 176;
const RIGHT = WIDTH - 8;
const LETTER_WIDTH = 7.5;
/**
 * An expected bound is drawn only if it lies within this many times the range of the values from
 * them.
 */
const BOUND_REACH = 1.5;
/** The space above and below the values, as a share of their range. */
const PADDING_SHARE = 0.07;
const LABEL_PADDING = 14;
const MIN_LABEL_LETTERS = 6;
/** A chart with more partitions than this labels five dates, and not only the first and last. */
const FEW_PARTITIONS = 12;

/** Each status has a shape as well as a colour. */
const SHAPES: Partial<Record<Status, string>> = {
  fail: 'm-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0',
  warning: 'm0-6l5.5 10h-11z',
  error: 'm-4-4h8v8h-8z',
};

const rounded = (coordinate: number): number => Math.round(coordinate * 10) / 10;

/** Maps partitions and values to the SVG's coordinates. */
class Plot {
  constructor(
    readonly partitions: readonly string[],
    readonly low: number,
    readonly high: number,
    /** The left edge, which depends on the width of the axis labels. */
    readonly left: number,
  ) {}

  /** The middle of a partition, which reaches half an index to either side. */
  x(partitionIndex: number): number {
    const fraction = (partitionIndex + 0.5) / this.partitions.length;
    return rounded(this.left + fraction * (RIGHT - this.left));
  }

  /** A value outside the range lands on the nearest edge. */
  y(value: number): number {
    const fraction = Math.max(0, Math.min(1, (value - this.low) / (this.high - this.low)));
    return rounded(BOTTOM - fraction * (BOTTOM - TOP));
  }

  /** The path of a rectangle over the partitions from `first` to `last`. */
  box(first: number, last: number, top: number, bottom: number): string {
    const left = this.x(first - 0.5);
    return `M${left} ${top}H${this.x(last + 0.5)}V${bottom}H${left}z`;
  }
}

function expectedBounds(points: readonly ChartPoint[]): number[] {
  return points
    .flatMap(({ result: { expected } }) => [expected?.min, expected?.max])
    .filter((bound) => typeof bound === 'number');
}

/** The range of the vertical axis: the values, the bounds that are near them, and some padding. */
function axisRange(
  points: readonly ChartPoint[],
  bounds: readonly number[],
): [low: number, high: number] {
  const [low, high] = extent(points.flatMap(({ y }) => y ?? []));
  const reach = BOUND_REACH * (high - low || Math.abs(high) || 1);
  const nearBounds = bounds.filter((bound) => bound >= low - reach && bound <= high + reach);

  const [bottom, top] = extent([low, high, ...nearBounds]);
  const padding = top > bottom ? (top - bottom) * PADDING_SHARE : Math.abs(top) / 10 || 1;
  return [bottom - padding, top + padding];
}

function bandPath(plot: Plot, points: readonly ChartPoint[]): string[] {
  return points.map(({ partitionIndex, result: { expected } }) => {
    if (!expected) {
      return '';
    }
    return plot.box(
      partitionIndex,
      partitionIndex,
      plot.y(expected.max ?? plot.high),
      plot.y(expected.min ?? plot.low),
    );
  });
}

function openAlertsPath(plot: Plot, alerts: Backtest['alerts']): string[] {
  const { partitions } = plot;
  return alerts.map(({ opening, resolving }) => {
    const end = resolving ? partitions.indexOf(resolving.ds ?? '') : partitions.length;
    return plot.box(partitions.indexOf(opening.ds ?? ''), end - 1, TOP, BOTTOM);
  });
}

function valuePath(plot: Plot, points: readonly ChartPoint[]): string[] {
  return points.map((point, index) => {
    if (point.y === null) {
      return '';
    }
    const position = `${plot.x(point.partitionIndex)} ${plot.y(point.y)}`;
    const previous = points[index - 1];
    const continuesLine =
      previous?.partitionIndex === point.partitionIndex - 1 && previous.y !== null;
    // `h0` draws a line of no length, so that a value without a neighbour still shows as a dot.
    return continuesLine ? `L${position}` : `M${position}h0`;
  });
}

function statusMark(plot: Plot, { partitionIndex, y, status, result }: ChartPoint): Markup | null {
  const shape = SHAPES[status];
  if (!shape) {
    return null;
  }
  const start = `M${plot.x(partitionIndex)} ${y === null ? BOTTOM : plot.y(y)}`;
  return markup`<path class="${y === null ? 'hollow' : 'mark'} ${status}" d="${start}${shape}"><title>${result.ds}: ${result.message}</title></path>`;
}

function gridLine(plot: Plot, tick: number, label: string): Markup {
  return markup`<path class="grid" d="M${plot.left} ${plot.y(tick)}H${RIGHT}"/>
<text x="${plot.left - 8}" y="${plot.y(tick) + 4}" text-anchor="end">${label}</text>`;
}

/** The first and last dates are aligned with the edges, so that they stay inside the chart. */
function datePosition(plot: Plot, index: number): { x: number; anchor: string } {
  if (index === 0) {
    return { x: plot.left, anchor: 'start' };
  }
  if (index === plot.partitions.length - 1) {
    return { x: RIGHT, anchor: 'end' };
  }
  return { x: plot.x(index), anchor: 'middle' };
}

function dateLabels(plot: Plot): Markup[] {
  const last = plot.partitions.length - 1;
  const labelled =
    plot.partitions.length <= FEW_PARTITIONS
      ? [0, last]
      : [0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * last) / 4));
  return labelled.map((index) => {
    const { x, anchor } = datePosition(plot, index);
    return markup`<text x="${x}" y="${HEIGHT - 5}" text-anchor="${anchor}">${plot.partitions[index] ?? ''}</text>`;
  });
}

/**
 * Draws the values as a line over the expected range, and shades the periods in which an alert was
 * open.
 */
export function svgChart(
  { name, partitions, alerts, plots }: Backtest,
  { title, points }: ChartSeries,
): Markup {
  // The expected range is one of values, so a chart of scores has none.
  const hasBand = plots === 'value';
  const [low, high] = axisRange(points, hasBand ? expectedBounds(points) : []);
  const ticks = ticksBetween(low, high);
  const labels = axisLabels(ticks);
  const letters = Math.max(MIN_LABEL_LETTERS, ...labels.map((label) => label.length));
  const plot = new Plot(partitions, low, high, LABEL_PADDING + LETTER_WIDTH * letters);

  const grid = ticks.map((tick, index) => gridLine(plot, tick, labels[index] ?? ''));
  const band = hasBand ? bandPath(plot, points) : [];
  const marks = points.map((point) => statusMark(plot, point));
  const caption = chartCaption(title, plots);
  return markup`<figure>${caption !== '' && markup`<figcaption>${caption}</figcaption>`}
<div class="scroll"><svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${name} ${caption} by partition">
${grid}${dateLabels(plot)}<path class="band" d="${band}"/><path class="alert" d="${openAlertsPath(plot, alerts)}"/>
<path class="value" d="${valuePath(plot, points)}"/>${marks}</svg></div></figure>`;
}
