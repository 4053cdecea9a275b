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
import { formatAxis, formatExpected, formatNumber, formatPartition } from '../parts/format';
import { isProblem, StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { type ChartRow, layOut, timeAxis } from './history-layout';
import type { Point } from './point';

/** With more points than this, those that passed get no dot. */
const MAX_DOTTED_POINTS = 45;
const STATIC_SERIES = { isAnimationActive: false, activeDot: false, dot: false } as const;

const SHAPES: Record<string, string> = {
  fail: 'M-4-4 4 4M4-4-4 4',
  warning: 'M0-5 5 4H-5Z',
  error: 'M0-5 5 0 0 5-5 0Z',
};

function Tip({ row }: { row: ChartRow | undefined }): ReactNode {
  if (!row) {
    return null;
  }
  const { point } = row;
  return (
    <div className="tip">
      <strong>{formatPartition(point) ?? <Time at={point.measured_at} isAbsolute />}</strong>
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

/** A check's values over time, on a band that shows what was expected. */
export default function HistoryChart({ points, selectedId, onSelect }: Props): ReactNode {
  const { rows, ticks } = useMemo(() => layOut(points), [points]);
  const time = timeAxis(rows);
  const selected = rows.find(({ point }) => point.id === selectedId);

  const drawMark = ({ cx, cy, index }: DotItemDotProps): ReactNode => {
    const point = rows[index]?.point;
    if (!point || cx === undefined || cy === undefined) {
      return null;
    }
    const className = `dot ${point.is_ignored ? 'ignored' : point.status}`;
    if (isProblem(point.status)) {
      return (
        <path
          key={index}
          className={className}
          d={SHAPES[point.status]}
          transform={`translate(${cx} ${cy})`}
        />
      );
    }
    return rows.length <= MAX_DOTTED_POINTS || point.is_ignored ? (
      <circle key={index} className={className} cx={cx} cy={cy} r={point.is_ignored ? 4 : 2} />
    ) : null;
  };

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
          ticks={time.ticks}
          tickFormatter={time.format}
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
        <Area className="band" dataKey="band" stroke="none" {...STATIC_SERIES} />
        <Line className="edge" dataKey="low" {...STATIC_SERIES} />
        <Line className="edge" dataKey="high" {...STATIC_SERIES} />
        {selected && <ReferenceLine className="selection" x={selected.time} />}
        <Line className="values" dataKey="value" {...STATIC_SERIES} />
        <Line dataKey="mark" stroke="none" {...STATIC_SERIES} dot={drawMark} />
        <Tooltip
          isAnimationActive={false}
          content={({ payload }) => <Tip row={payload[0]?.payload as ChartRow | undefined} />}
        />
      </ComposedChart>
    </ResponsiveContainer>
  );
}
