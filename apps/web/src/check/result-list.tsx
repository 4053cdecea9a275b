import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { Check } from '../api/types';
import { Pager, Segments } from '../parts/choices';
import { formatGroup, formatNumber, formatPartition } from '../parts/format';
import { Card, Table } from '../parts/page';
import { PushedTag } from '../parts/pushed-tag';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';

const PAGE_SIZE = 12;
const STATUS_FILTERS = { all: 'All', fail: 'Failed', error: 'Errors', warning: 'Warnings' };

/** On a narrow screen the result stands above its list, out of sight. */
function scrollToDetail(): void {
  const detail = document.querySelector('.wide-first > .card');
  if (detail && detail.getBoundingClientRect().top < 0) {
    detail.scrollIntoView();
  }
}

export function ResultList({
  check,
  selectedId,
}: {
  check: Check;
  selectedId: string | null;
}): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const status = url.oneOf('only', STATUS_FILTERS) ?? 'all';
  const results = useFetch('GET /checks/{id}/results', {
    params: { id: check.id },
    query: { page, size: PAGE_SIZE, status: status === 'all' ? null : status },
  });
  const filter = (
    <Segments
      label="Which results"
      value={status}
      options={STATUS_FILTERS}
      onChange={(only) => url.set({ only: only === 'all' ? null : only, page: null })}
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
                      <Link replace href={url.href({ result: result.id })} onClick={scrollToDetail}>
                        {formatPartition(result) ?? <Time at={result.measured_at} isAbsolute />}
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
              size={PAGE_SIZE}
              hasMore={has_more}
              onChange={(next) => url.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
