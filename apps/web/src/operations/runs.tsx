import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { RunSummary } from '../api/types';
import { formatNumber } from '../parts/format';
import { Card, Table } from '../parts/page';
import { RunProgress } from '../parts/run-progress';
import { Empty, Loaded } from '../parts/states';
import { Time } from '../parts/time';

export const RUN_MODE_LABELS = { run: 'Run', backfill: 'Backfill', backtest: 'Backtest' };

export const starterOf = ({ tick, author }: RunSummary): string =>
  tick ? 'the schedule' : (author ?? '–');

function Outcome({ run }: { run: RunSummary }): ReactNode {
  if (!run.ended_at) {
    return <RunProgress id={run.id} run={run} />;
  }
  if (run.state === 'cancelled') {
    return 'Cancelled';
  }
  return `Ended after ${formatNumber((Date.parse(run.ended_at) - Date.parse(run.created_at)) / 1000)} s`;
}

export function Runs({ isInFlight }: { isInFlight: boolean }): ReactNode {
  const size = isInFlight ? 20 : 8;
  const runs = useFetch('GET /runs', { query: { in_flight: String(isInFlight), size } });
  return (
    <Card
      title={isInFlight ? 'Runs in flight' : 'Latest runs'}
      aside={isInFlight && runs.data?.has_more && <span className="quiet">The newest {size}</span>}
    >
      <Loaded from={runs}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title={isInFlight ? 'Nothing is running' : 'Nothing has run yet'} />
          ) : (
            <Table label="Runs" headings={['Run', 'Started by', 'Sources', 'Accepted', 'State']}>
              {items.map((run) => (
                <tr key={run.id}>
                  <td>
                    <Link href={`/runs/${run.id}`}>
                      {RUN_MODE_LABELS[run.mode]} {run.id.slice(0, 8)}
                    </Link>
                  </td>
                  <td>{starterOf(run)}</td>
                  <td className="quiet">{run.sources.join(', ') || '–'}</td>
                  <td className="quiet">
                    <Time at={run.created_at} />
                  </td>
                  <td>
                    <Outcome run={run} />
                  </td>
                </tr>
              ))}
            </Table>
          )
        }
      </Loaded>
    </Card>
  );
}
