import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Parameters } from '../api/client';
import { useFetch } from '../api/hooks';
import type { Census, Trend } from '../api/types';
import { ChartFrame, TrendChart } from '../charts';
import { useAddress } from '../parts/address';
import { formatNumber, formatShare } from '../parts/format';
import { Icon } from '../parts/icon';
import { Card, Page } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { useMay } from '../shell/session';
import { FailingNow, OpenAlerts } from './attention';
import { CheckTable } from './check-table';
import { Filters, filtersOf, FIRST_PAGES, isFiltered } from './filters';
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

function Tiles({ census }: { census: Census | undefined }): ReactNode {
  const address = useAddress();
  return (
    <div className="tiles">
      {(Object.keys(TILES) as (keyof typeof TILES)[]).map((status) => {
        const isChosen = address.get('status') === status;
        const count = census?.by_status[status];
        return (
          <Link
            key={status}
            className={`tile ${count ? status : ''}`}
            aria-current={isChosen || undefined}
            href={address.href({ status: isChosen ? null : status, ...FIRST_PAGES })}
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

function PassRate({ filters }: { filters: Parameters }): ReactNode {
  const trend = useFetch<Trend>('/quality/trend', { ...filters, days: TREND_DAYS });
  const sum = (of: (day: Trend['trends'][number]) => number): number =>
    trend.data?.trends.reduce((total, day) => total + of(day), 0) ?? 0;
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
  const address = useAddress();
  const mayEdit = useMay('editor');
  const filters = filtersOf(address);
  const anyStatus = { ...filters, status: undefined };
  const census = useFetch<Census>('/quality/checks/stats', anyStatus);
  const isNew =
    census.data?.total_checks === 0 &&
    census.data.archived_checks === 0 &&
    !isFiltered(address) &&
    !census.isStale;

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
      {isNew ? (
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
          <Tiles census={census.data} />
          {/* Whoever has picked a status or typed a name is after the list. */}
          {(filters.status ?? filters.search) && <CheckTable filters={filters} />}
          <div className="columns">
            <FailingNow filters={anyStatus} />
            <OpenAlerts filters={anyStatus} />
            <PassRate filters={anyStatus} />
            <TableGrid filters={filters} />
          </div>
          {!(filters.status ?? filters.search) && <CheckTable filters={filters} />}
        </>
      )}
    </Page>
  );
}
