import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { Check, Listing, Result, Series } from '../api/types';
import { ChartFrame, HistoryChart } from '../charts';
import { Legend } from '../charts/legend';
import { useAddress } from '../parts/address';
import { Pager, Segments } from '../parts/choices';
import { formatGroup, formatNumber, formatPartition } from '../parts/format';
import { Card, Table } from '../parts/page';
import { PushedTag } from '../parts/pushed-tag';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { IgnoreButton, ResultDetail } from '../result/result-detail';

const SIZE = 12;
const WHICH = { all: 'All', fail: 'Failed', error: 'Errors', warning: 'Warnings' };
const RANGES = { 7: 'Week', 30: 'Month', 90: '90 days', 365: 'Year', 3660: 'All' };
type Range = `${keyof typeof RANGES}`;

/** The shortest range, from 90 days up, that has the result in it. */
function rangeFor(result: Result | undefined): Range {
  const age = result ? (Date.now() - Date.parse(result.ds ?? result.measured_at)) / 86_400_000 : 0;
  return age < 85 ? '90' : age < 360 ? '365' : '3660';
}

/** For a check with groups, the chart is of the selected result's. */
function Chart({
  check,
  selected,
  isReady,
}: {
  check: Check;
  selected: Result | undefined;
  isReady: boolean;
}): ReactNode {
  const address = useAddress();
  const days =
    (Object.keys(RANGES) as Range[]).find((known) => known === address.get('days')) ??
    rangeFor(selected);
  const group = selected?.group ?? null;
  const series = useFetch<Series>(isReady ? `/quality/checks/${check.id}/series` : null, {
    days,
    group: group && JSON.stringify(group),
  });
  return (
    <Card
      title={group ? `Values for ${formatGroup(group)}` : 'Values'}
      aside={
        <Segments<Range>
          label="Range"
          value={days}
          options={RANGES}
          onChange={(next) => address.set({ days: next })}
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
                  onSelect={(result) => address.set({ result }, { replace: true })}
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

/** On a narrow screen the result stands above its list, out of sight. */
function showDetail(): void {
  const detail = document.querySelector('.wide-first > .card');
  if (detail && detail.getBoundingClientRect().top < 0) {
    detail.scrollIntoView();
  }
}

function Results({ check, selectedId }: { check: Check; selectedId: string | null }): ReactNode {
  const address = useAddress();
  const page = address.page();
  const status =
    (Object.keys(WHICH) as (keyof typeof WHICH)[]).find((known) => known === address.get('only')) ??
    'all';
  const results = useFetch<Listing<Result>>(`/checks/${check.id}/results`, {
    page,
    size: SIZE,
    status: status === 'all' ? null : status,
  });
  const filter = (
    <Segments
      label="Which results"
      value={status}
      options={WHICH}
      onChange={(only) => address.set({ only: only === 'all' ? null : only, page: null })}
    />
  );
  return (
    <Card title="Results" aside={filter}>
      <Loaded from={results}>
        {({ items, has_more }) => (
          <>
            {items.length === 0 ? (
              <Empty title="There are none" />
            ) : (
              <Table label="Results" headings={['Status', 'For', '.Value', 'Ran']}>
                {items.map((result) => (
                  <tr
                    key={result.id}
                    aria-current={result.id === selectedId || undefined}
                    className={result.is_ignored ? 'ignored' : undefined}
                  >
                    <td>
                      <StatusBadge status={result.status} />
                    </td>
                    <td className="fill">
                      <Link replace href={address.href({ result: result.id })} onClick={showDetail}>
                        {formatPartition(result) ?? <Time at={result.measured_at} isWhole />}
                      </Link>
                      {result.is_ignored && <span className="tag">ignored</span>}
                      {result.is_advisory && <PushedTag sender={result.pushed_by} />}
                      {result.group && (
                        <div className="quiet wraps">{formatGroup(result.group)}</div>
                      )}
                    </td>
                    <td className="number">{formatNumber(result.value, result.expected)}</td>
                    <td className="quiet">
                      <Time at={result.measured_at} />
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            <Pager
              page={page}
              size={SIZE}
              hasMore={has_more}
              onChange={(next) => address.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}

export function History({ check }: { check: Check }): ReactNode {
  const selectedId = useAddress().get('result') ?? check.latest_execution_id;
  const selected = useFetch<Result>(
    selectedId && `/results/${encodeURIComponent(selectedId)}`,
    {},
    { keepsLast: true },
  );
  const hasAny = useFetch<Listing<Result>>(selectedId ? null : `/checks/${check.id}/results`, {
    size: 1,
  }).data?.items.length;
  if (!selectedId && !hasAny) {
    const hint = check.why_not_runnable
      ? `Nothing runs it: ${check.why_not_runnable}.`
      : 'Run it now, or backfill it to see how past days would have gone.';
    return (
      <div className="card">
        <Empty title="No results yet">{hint}</Empty>
      </div>
    );
  }
  const own = selected.data?.check_id === check.id ? selected.data : undefined;
  return (
    <>
      <Chart
        check={check}
        selected={own}
        isReady={!selectedId || selected.data !== undefined || selected.error !== null}
      />
      <div className="columns wide-first">
        <Card
          title={selectedId === check.latest_execution_id ? 'Latest result' : 'Result'}
          aside={own && <IgnoreButton result={own} />}
        >
          {selectedId ? (
            <Loaded from={selected}>
              {() =>
                own ? (
                  <ResultDetail key={own.id} result={own} />
                ) : (
                  <Empty title="That result is another check's" />
                )
              }
            </Loaded>
          ) : (
            <Empty title="Every result is ignored" />
          )}
        </Card>
        <Results check={check} selectedId={selectedId} />
      </div>
    </>
  );
}
