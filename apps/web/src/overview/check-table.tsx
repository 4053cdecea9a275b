import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import { Pager } from '../parts/choices';
import { counted, formatNumber } from '../parts/format';
import { Card, Table } from '../parts/page';
import { PushedTag } from '../parts/pushed-tag';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import type { CheckFilters } from './filters';

const PAGE_SIZE = 25;

export function CheckTable({ filters }: { filters: CheckFilters }): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const hasArchived = url.get('archived') !== undefined;
  const checks = useFetch('GET /quality/checks', {
    query: {
      ...filters,
      include_archived: String(hasArchived),
      sort: 'status',
      page,
      size: PAGE_SIZE,
    },
  });
  const aside = (
    <>
      <span className="quiet" role="status">
        {checks.total !== null && counted(checks.total, 'check')}
      </span>
      <label className="row quiet">
        <input
          type="checkbox"
          checked={hasArchived}
          onChange={() => url.set({ archived: hasArchived ? null : 'yes', page: null })}
        />{' '}
        With archived
      </label>
    </>
  );
  return (
    <Card title="Checks" aside={aside}>
      <Loaded from={checks}>
        {({ items, has_more }) => (
          <>
            {items.length === 0 ? (
              <Empty title="No checks match">Try fewer words, or clear the filters.</Empty>
            ) : (
              <Table
                label="Checks"
                headings={['Status', 'Check', 'Table', 'Owner', '.Value', 'Last run', 'Next run']}
              >
                {items.map((check) => (
                  <tr key={check.id}>
                    <td>
                      <StatusBadge status={check.latest_status} />
                    </td>
                    <td className="main">
                      <Link href={`/checks/${check.id}`}>{check.name}</Link>{' '}
                      {check.is_archived && <span className="tag">archived</span>}
                      {!check.takes_manual_value && <PushedTag sender={check.latest_pushed_by} />}
                      {check.tags.slice(0, 3).map((tag) => (
                        <span key={tag} className="tag">
                          {tag}
                        </span>
                      ))}
                    </td>
                    <td className="quiet">{check.data_source_id || '–'}</td>
                    <td className="quiet">{check.owner ?? '–'}</td>
                    <td className="number">
                      {formatNumber(check.latest_value, check.latest_expected)}
                    </td>
                    <td className="quiet">
                      <Time at={check.last_executed_at} />
                    </td>
                    <td className="quiet">
                      <Time at={check.next_run_at} />
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            <Pager
              page={page}
              size={PAGE_SIZE}
              total={checks.total}
              hasMore={has_more}
              onChange={(next) => url.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
