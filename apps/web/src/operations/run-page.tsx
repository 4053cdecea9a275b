import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useRun } from '../api/hooks';
import { Pager } from '../parts/choices';
import { formatPartition } from '../parts/format';
import { Card, Facts, Page, Table } from '../parts/page';
import { RunProgress } from '../parts/run-progress';
import { Empty, Failure, Loading } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { summarise, worstFirst } from './run-summary';
import { RUN_MODE_LABELS, starterOf } from './runs';

const PAGE_SIZE = 50;

export function RunPage({ id }: { id: string }): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const { run, error } = useRun(id);
  const breadcrumb = <Link href="/operations">Operations</Link>;
  if (!run) {
    return (
      <Page title="Run" breadcrumb={breadcrumb}>
        {error ? <Failure error={error} /> : <Loading />}
      </Page>
    );
  }

  const shown = worstFirst(run.results).slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE);
  const badge =
    run.state === 'cancelled' ? (
      <StatusBadge status="skipped">Cancelled</StatusBadge>
    ) : (
      run.status && <StatusBadge status={run.status} />
    );
  return (
    <Page
      title={`${RUN_MODE_LABELS[run.mode]} ${run.id.slice(0, 8)}`}
      breadcrumb={breadcrumb}
      badges={badge}
    >
      <Facts
        of={{
          'Started by': starterOf(run),
          Sources: run.sources.join(', '),
          Accepted: <Time at={run.created_at} isAbsolute />,
          Ended: run.ended_at && <Time at={run.ended_at} isAbsolute />,
        }}
      />
      <Card
        title="Results"
        aside={run.ended_at && <span className="quiet">{summarise(run.results)}</span>}
      >
        {!run.ended_at && (
          <div className="padded">
            <RunProgress id={run.id} run={run} />
          </div>
        )}
        {run.ended_at && shown.length === 0 && <Empty title="No results" />}
        {shown.length > 0 && (
          <Table label="Results" headings={['Status', 'Check', 'For']}>
            {shown.map((result) => (
              <tr key={result.id}>
                <td>
                  <StatusBadge status={result.status} />
                </td>
                <td className="main">
                  <Link href={`/results/${result.id}`}>{result.name}</Link>
                  <div className="quiet">{result.message}</div>
                </td>
                <td className="quiet">{formatPartition(result) ?? '–'}</td>
              </tr>
            ))}
          </Table>
        )}
        <Pager
          page={page}
          size={PAGE_SIZE}
          total={run.results.length}
          hasMore={page * PAGE_SIZE < run.results.length}
          onChange={(next) => url.set({ page: next })}
        />
      </Card>
    </Page>
  );
}
