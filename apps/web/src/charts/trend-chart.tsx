import type { ReactNode } from 'react';
import {
  CartesianGrid,
  Line,
  LineChart,
  ResponsiveContainer,
  Tooltip,
  XAxis,
  YAxis,
} from 'recharts';
import type { TrendDay } from '../api/types';
import { daysBetween, formatCounts, formatDay, formatShare } from '../parts/format';
import { roundTicks } from './point';

/** The axis starts at or below this percentage, so that a small dip does not look like a cliff. */
const HIGHEST_AXIS_START = 96;

function Tip({ day }: { day: TrendDay | undefined }): ReactNode {
  if (!day) {
    return null;
  }
  const counts = {
    passed: day.pass_count,
    failed: day.fail_count,
    warned: day.warning_count,
    'could not run': day.error_count,
  };
  return (
    <div className="tip">
      <strong>
        {formatDay(day.date)}: {formatShare(day.pass_rate)}
      </strong>
      <span className="quiet">{formatCounts(counts)}</span>
    </div>
  );
}

/** `days` are newest first. Those between them that have no results are gaps. */
export default function TrendChart({ days }: { days: readonly TrendDay[] }): ReactNode {
  const dates = daysBetween(days.at(-1)?.date ?? '', days[0]?.date ?? '');
  const rows = dates.map((date) => {
    const day = days.find((known) => known.date === date);
    return { date, day, rate: typeof day?.pass_rate === 'number' ? day.pass_rate * 100 : null };
  });
  const ticks = roundTicks(
    Math.min(HIGHEST_AXIS_START, ...rows.map(({ rate }) => rate ?? 100)),
    100,
  );
  return (
    <ResponsiveContainer>
      <LineChart
        data={rows}
        title="The share of results that passed, by day"
        margin={{ top: 10, right: 16, bottom: 0, left: 0 }}
      >
        <CartesianGrid vertical={false} />
        <XAxis
          dataKey="date"
          tickFormatter={formatDay}
          minTickGap={44}
          tickLine={false}
          padding={{ left: 10, right: 10 }}
        />
        <YAxis
          domain={[ticks[0] ?? 0, 100]}
          ticks={ticks}
          unit="%"
          width={52}
          axisLine={false}
          tickLine={false}
          padding={{ bottom: 8 }}
        />
        <Line
          className="values"
          dataKey="rate"
          isAnimationActive={false}
          dot={{ r: 1.5, className: 'dot pass' }}
          activeDot={false}
        />
        <Tooltip
          isAnimationActive={false}
          content={({ payload }) => (
            <Tip day={(payload[0]?.payload as { day?: TrendDay } | undefined)?.day} />
          )}
        />
      </LineChart>
    </ResponsiveContainer>
  );
}
