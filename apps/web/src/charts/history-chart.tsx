import { type ReactNode, useMemo } from 'react';
import {
  Area,
  CartesianGrid,
  ComposedChart,
  type DotItemDotProps,
  Line,
  ReferenceLine,
  ResponsiveContainer,
  Tooltip,
  XAxis,
  YAxis,
} from 'recharts';
import { DAY_MS, formatAxis, formatExpected, formatNumber, formatPartition } from '../parts/format';
import { isTrouble, StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { type Point, roundTicks, timeOf } from './point';

interface Row {
  point: Point;
  time: number;
  value: number | null;
  /** Where its mark goes. One without a value sits on the floor. */
  mark: number;
  band: [number, number] | null;
  low: number | null;
  high: number | null;
}

const SHAPES: Record<string, string> = {
  fail: 'M-4-4 4 4M4-4-4 4',
  warning: 'M0-5 5 4H-5Z',
  error: 'M0-5 5 0 0 5-5 0Z',
};

function layOut(points: readonly Point[]): { rows: Row[]; ticks: number[] } {
  const numbers = points.flatMap(({ value, expected }) =>
    [value, expected?.min, expected?.max].filter((number) => typeof number === 'number'),
  );
  const ticks =
    numbers.length > 0
      ? roundTicks(
          numbers.reduce((a, b) => Math.min(a, b)),
          numbers.reduce((a, b) => Math.max(a, b)),
        )
      : [0, 1];
  const [floor = 0, ceiling = 1] = [ticks[0], ticks.at(-1)];
  // A warning carries the warn level, and the other results the one that fails. The band keeps to
  // the latter.
  const hasOwnBand = points.every(({ status, expected }) => status === 'warning' || !expected);
  let { expected: bounds = null } =
    points.find(({ status, expected }) => status !== 'warning' && expected) ?? {};
  const rows = points
    .toSorted((a, b) => timeOf(a) - timeOf(b))
    .map((point): Row => {
      const expected = point.status === 'warning' && !hasOwnBand ? bounds : point.expected;
      bounds = expected ?? bounds;
      const { min: low = null, max: high = null } = expected ?? {};
      const band: Row['band'] = expected && [low ?? floor, high ?? ceiling];
      return {
        point,
        time: timeOf(point),
        value: point.value,
        mark: point.value ?? floor,
        band,
        low,
        high,
      };
    });
  return { rows, ticks };
}

function Tip({ row }: { row: Row | undefined }): ReactNode {
  if (!row) {
    return null;
  }
  const { point } = row;
  return (
    <div className="tip">
      <strong>{formatPartition(point) ?? <Time at={point.measured_at} isWhole />}</strong>
      <span className="row">
        <StatusBadge status={point.status} /> {formatNumber(point.value, point.expected)}{' '}
        {point.is_ignored && '(ignored)'}
      </span>
      {point.pushed_by && <span className="quiet">Sent by {point.pushed_by}</span>}
      {point.expected && <span className="quiet">Expected {formatExpected(point.expected)}</span>}
    </div>
  );
}

interface Props {
  points: readonly Point[];
  selectedId?: string;
  onSelect?: (id: string) => void;
}

export default function HistoryChart({ points, selectedId, onSelect }: Props): ReactNode {
  const { rows, ticks } = useMemo(() => layOut(points), [points]);
  const span = (rows.at(-1)?.time ?? 0) - (rows[0]?.time ?? 0);
  const isTimed = span < 3 * DAY_MS && rows.some(({ time }) => time % DAY_MS !== 0);
  // Partitions and windows are named in UTC. The time of a measurement is the reader's own.
  const zone = rows.some(({ point }) => formatPartition(point) !== null) ? 'UTC' : undefined;
  const dated = { month: 'short', day: 'numeric' };
  const timed = { timeStyle: span < 600_000 ? 'medium' : 'short', hourCycle: 'h23' };
  const format = new Intl.DateTimeFormat('en-US', { ...(isTimed ? timed : dated), timeZone: zone });
  const formatTime = (time: number): string =>
    format.format(time) + (isTimed && zone ? ' UTC' : '');
  // Each label stands at the first value that it covers.
  const starts = [
    ...new Map(rows.toReversed().map(({ time }) => [formatTime(time), time])).values(),
  ].sort((a, b) => a - b);
  const timeTicks = starts.filter((_, index) => index % Math.ceil(starts.length / 60) === 0);
  const selected = rows.find(({ point }) => point.id === selectedId);

  const drawMark = ({ cx, cy, index }: DotItemDotProps): ReactNode => {
    const point = rows[index]?.point;
    if (!point || cx === undefined || cy === undefined) {
      return null;
    }
    const className = `dot ${point.is_ignored ? 'ignored' : point.status}`;
    if (isTrouble(point.status)) {
      return (
        <path
          key={index}
          className={className}
          d={SHAPES[point.status]}
          transform={`translate(${cx} ${cy})`}
        />
      );
    }
    return rows.length <= 45 || point.is_ignored ? (
      <circle key={index} className={className} cx={cx} cy={cy} r={point.is_ignored ? 4 : 2} />
    ) : null;
  };
  const still = { isAnimationActive: false, activeDot: false, dot: false } as const;

  return (
    <ResponsiveContainer>
      <ComposedChart
        data={rows}
        title="Values over time, with the expected range"
        margin={{ top: 10, right: 16, bottom: 0, left: 0 }}
        onClick={({ activeIndex }) => {
          const row =
            activeIndex === null || activeIndex === undefined
              ? undefined
              : rows[Number(activeIndex)];
          if (row) {
            onSelect?.(row.point.id);
          }
        }}
      >
        <CartesianGrid vertical={false} />
        <XAxis
          dataKey="time"
          type="number"
          domain={['dataMin', 'dataMax']}
          ticks={timeTicks}
          tickFormatter={formatTime}
          minTickGap={44}
          tickLine={false}
          padding={{ left: 10, right: 10 }}
        />
        <YAxis
          domain={[ticks[0] ?? 0, ticks.at(-1) ?? 1]}
          ticks={ticks}
          tickFormatter={formatAxis}
          width={56}
          axisLine={false}
          tickLine={false}
          padding={{ bottom: 8 }}
        />
        <Area className="band" dataKey="band" stroke="none" {...still} />
        <Line className="edge" dataKey="low" {...still} />
        <Line className="edge" dataKey="high" {...still} />
        {selected && <ReferenceLine className="selection" x={selected.time} />}
        <Line className="values" dataKey="value" {...still} />
        <Line dataKey="mark" stroke="none" {...still} dot={drawMark} />
        <Tooltip
          isAnimationActive={false}
          content={({ payload }) => <Tip row={payload[0]?.payload as Row | undefined} />}
        />
      </ComposedChart>
    </ResponsiveContainer>
  );
}
