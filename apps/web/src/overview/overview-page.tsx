import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { CheckCounts, TrendDay } from '../api/types';
import { ChartFrame, TrendChart } from '../charts';
import { formatNumber, formatShare } from '../parts/format';
import { Icon } from '../parts/icon';
import { Card, Page } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { useUrlState } from '../parts/url-state';
import { useHasRole } from '../shell/session';
import { FailingNow, OpenAlertsCard } from './attention';
import { CheckTable } from './check-table';
import { Filters, filtersOf, type FiltersWithoutStatus, FIRST_PAGES, isFiltered } from './filters';
import { TableGrid } from './table-grid';

const TREND_DAYS = 30;
const TILES = {
  fail: 'Failing',
  error: 'Could not run',
  warning: 'Warning',
  pass: 'Passing',
  skipped: 'Skipped',
  never_run: 'Not run yet',
};

function Tiles({ counts }: { counts: CheckCounts | undefined }): ReactNode {
  const url = useUrlState();
  return (
    <div className="tiles">
      {(Object.keys(TILES) as (keyof typeof TILES)[]).map((status) => {
        const isChosen = url.get('status') === status;
        const count = counts?.by_status[status];
        return (
          <Link
            key={status}
            className={`tile ${count ? status : ''}`}
            aria-current={isChosen || undefined}
            href={url.href({ status: isChosen ? null : status, ...FIRST_PAGES })}
          >
            <span>
              <Icon name={status} /> {TILES[status]}
            </span>
            <strong>{formatNumber(count)}</strong>
          </Link>
        );
      })}
    </div>
  );
}

function PassRate({ filters }: { filters: FiltersWithoutStatus }): ReactNode {
  const trend = useFetch('GET /quality/trend', { query: { ...filters, days: TREND_DAYS } });
  const sum = (countOf: (day: TrendDay) => number): number =>
    trend.data?.trends.reduce((total, day) => total + countOf(day), 0) ?? 0;
  const judged = sum((day) => day.total_count - day.skipped_count);
  return (
    <Card
      title="Pass rate"
      aside={
        judged > 0 && (
          <span className="quiet">
            {formatShare(sum((day) => day.pass_count) / judged)} over {TREND_DAYS} days
          </span>
        )
      }
    >
      <Loaded from={trend}>
        {({ trends }) =>
          trends.length > 0 ? (
            <ChartFrame>
              <TrendChart days={trends} />
            </ChartFrame>
          ) : (
            <Empty title={`No results in the last ${TREND_DAYS} days`} />
          )
        }
      </Loaded>
    </Card>
  );
}

export function OverviewPage(): ReactNode {
  const url = useUrlState();
  const mayEdit = useHasRole('editor');
  const filters = filtersOf(url);
  const anyStatus = { ...filters, status: undefined };
  const counts = useFetch('GET /quality/checks/stats', { query: anyStatus });
  const hasNoChecks =
    counts.data?.total_checks === 0 &&
    counts.data.archived_checks === 0 &&
    !isFiltered(url) &&
    !counts.isStale;
  // A user who has picked a status or typed a name wants the list, so it moves to the top.
  const isListFirst = Boolean(filters.status ?? filters.search);

  return (
    <Page
      title="Overview"
      actions={
        mayEdit && (
          <Link className="button primary" href="/workbench">
            New check
          </Link>
        )
      }
    >
      {hasNoChecks ? (
        <div className="card">
          <Empty title="There are no checks yet">
            Add a check file to the project
            {mayEdit && (
              <>
                , or <Link href="/workbench">write one here</Link>
              </>
            )}
            . Files that do not load are under <Link href="/operations">Operations</Link>.
          </Empty>
        </div>
      ) : (
        <>
          <Filters />
          <Tiles counts={counts.data} />
          {isListFirst && <CheckTable filters={filters} />}
          <div className="columns">
            <FailingNow filters={anyStatus} />
            <OpenAlertsCard filters={anyStatus} />
            <PassRate filters={anyStatus} />
            <TableGrid filters={filters} />
          </div>
          {!isListFirst && <CheckTable filters={filters} />}
        </>
      )}
    </Page>
  );
}
