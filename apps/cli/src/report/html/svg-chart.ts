import type { Status } from '#libs/results';
import { axisLabels, extent, ticksBetween } from '../axis.js';
import type { Backtest, Point, Series } from '../backtests.js';
import { type Markup, markup } from './markup.js';

const WIDTH = 920;
const HEIGHT = 200;
const TOP = 8;
const BOTTOM = 176;
const RIGHT = WIDTH - 8;
const LETTER_WIDTH = 7.5;
/** How far beyond the values, in their ranges, a bound may lie and still be drawn. */
const BOUND_REACH = 1.5;

/** Each status has a shape as well as a colour. */
const SHAPES: Partial<Record<Status, string>> = {
  fail: 'm-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0',
  warning: 'm0-6l5.5 10h-11z',
  error: 'm-4-4h8v8h-8z',
};

const rounded = (coordinate: number): number => Math.round(coordinate * 10) / 10;

function rangeOf(points: readonly Point[], hasBand: boolean): [low: number, high: number] {
  const [low, high] = extent(points.flatMap(({ y }) => y ?? []));
  const reach = BOUND_REACH * (high - low || Math.abs(high) || 1);
  const bounds = points
    .flatMap(({ result: { expected } }) =>
      hasBand && expected ? [expected.min, expected.max] : [],
    )
    .filter(
      (bound): bound is number => bound !== null && bound >= low - reach && bound <= high + reach,
    );
  const [bottom, top] = extent([low, high, ...bounds]);
  const padding = top > bottom ? (top - bottom) * 0.07 : Math.abs(top) / 10 || 1;
  return [bottom - padding, top + padding];
}

/** The values as a line over the expected range, with the stretches in which an alert was open. */
export function svgChart(
  { name, partitions, alerts, plots }: Backtest,
  { title, points }: Series,
): Markup {
  const hasBand = plots === 'value';
  const [low, high] = rangeOf(points, hasBand);
  const ticks = ticksBetween(low, high);
  const labels = axisLabels(ticks);
  const left = 14 + LETTER_WIDTH * Math.max(6, ...labels.map((label) => label.length));
  // A partition reaches half a place to either side.
  const x = (place: number): number =>
    rounded(left + ((place + 0.5) / partitions.length) * (RIGHT - left));
  const y = (value: number): number =>
    rounded(BOTTOM - Math.max(0, Math.min(1, (value - low) / (high - low))) * (BOTTOM - TOP));
  const box = (from: number, to: number, top: number, bottom: number): string =>
    `M${x(from - 0.5)} ${top}H${x(to + 0.5)}V${bottom}H${x(from - 0.5)}z`;

  const band = points.map(({ place, result: { expected } }) =>
    hasBand && expected ? box(place, place, y(expected.max ?? high), y(expected.min ?? low)) : '',
  );
  const open = alerts.map(({ opening, resolving }) => {
    const end = resolving ? partitions.indexOf(resolving.ds ?? '') : partitions.length;
    return box(partitions.indexOf(opening.ds ?? ''), end - 1, TOP, BOTTOM);
  });
  const line = points.map((point, index) => {
    const before = points[index - 1];
    if (point.y === null) {
      return '';
    }
    const at = `${x(point.place)} ${y(point.y)}`;
    // A line of no length still shows a value that has no neighbour.
    return before?.place === point.place - 1 && before.y !== null ? `L${at}` : `M${at}h0`;
  });
  const marks = points.map(({ place, y: value, status, result }) => {
    const shape = SHAPES[status];
    if (!shape) {
      return null;
    }
    const at = `M${x(place)} ${value === null ? BOTTOM : y(value)}`;
    return markup`<path class="${value === null ? 'hollow' : 'mark'} ${status}" d="${at}${shape}"><title>${result.ds}: ${result.message}</title></path>`;
  });
  const grid = ticks.map(
    (tick, index) => markup`<path class="grid" d="M${left} ${y(tick)}H${RIGHT}"/>
<text x="${left - 8}" y="${y(tick) + 4}" text-anchor="end">${labels[index] ?? ''}</text>`,
  );
  const last = partitions.length - 1;
  const dated =
    last < 12 ? [0, last] : [0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * last) / 4));
  const dates = dated.map((place) => {
    const [at, anchor] =
      place === 0 ? [left, 'start'] : place === last ? [RIGHT, 'end'] : [x(place), 'middle'];
    return markup`<text x="${at}" y="${HEIGHT - 5}" text-anchor="${anchor}">${partitions[place] ?? ''}</text>`;
  });

  const caption = [title, plots === 'score' && 'anomaly score'].filter(Boolean).join(': ');
  return markup`<figure>${caption !== '' && markup`<figcaption>${caption}</figcaption>`}
<div class="scroll"><svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${name} ${caption} by partition">
${grid}${dates}<path class="band" d="${band}"/><path class="alert" d="${open}"/>
<path class="value" d="${line}"/>${marks}</svg></div></figure>`;
}
