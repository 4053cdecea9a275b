import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Check, Result } from '../api/types';
import { ChartFrame, HistoryChart } from '../charts';
import { Legend } from '../charts/legend';
import { Segments } from '../parts/choices';
import { DAY_MS, formatGroup } from '../parts/format';
import { Card } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { useUrlState } from '../parts/url-state';

/** By their length in days. */
const RANGES = { 7: 'Week', 30: 'Month', 90: '90 days', 365: 'Year', 3660: 'All' };
type Range = `${keyof typeof RANGES}`;

/** The shortest range, from 90 days up, that holds the result with a few days to spare. */
function rangeFor(result: Result | undefined): Range {
  const ageDays = result ? (Date.now() - Date.parse(result.ds ?? result.measured_at)) / DAY_MS : 0;
  if (ageDays < 85) {
    return '90';
  }
  return ageDays < 360 ? '365' : '3660';
}

/** For a check with groups, the chart shows the selected result's group. */
export function ValuesChart({
  check,
  selected,
  isReady,
}: {
  check: Check;
  selected: Result | undefined;
  isReady: boolean;
}): ReactNode {
  const url = useUrlState();
  const days = url.oneOf<Range>('days', RANGES) ?? rangeFor(selected);
  const group = selected?.group ?? null;
  const query = { days: Number(days), group: group ? JSON.stringify(group) : null };
  const series = useFetch(
    'GET /quality/checks/{id}/series',
    isReady ? { params: { id: check.id }, query } : null,
  );
  return (
    <Card
      title={group ? `Values for ${formatGroup(group)}` : 'Values'}
      aside={
        <Segments<Range>
          label="Range"
          value={days}
          options={RANGES}
          onChange={(next) => url.set({ days: next })}
        />
      }
    >
      <Loaded from={series}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="No results in this range" />
          ) : (
            <>
              <ChartFrame>
                <HistoryChart
                  points={items}
                  selectedId={selected?.id}
                  onSelect={(result) => url.set({ result }, { replace: true })}
                />
              </ChartFrame>
              <Legend points={items} />
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
