import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import { counted, formatNumber } from '../parts/format';
import { Card, Page, Table } from '../parts/page';
import { Empty, Failure, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Runs } from './runs';
import { Sources } from './sources';
import { StreamList } from './streams';

const MAX_PROBLEMS = 100;

function CheckFiles(): ReactNode {
  const problems = useFetch('GET /problems', {});
  const heldBack = problems.data?.held_back.length ?? 0;
  return (
    <Card
      title="Check files"
      aside={
        heldBack > 0 && (
          <span className="quiet">
            {counted(heldBack, 'check')} held back; any last good version goes on running
          </span>
        )
      }
    >
      <Loaded from={problems}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty title="Every check file loads" />
          ) : (
            <Table
              label="Problems"
              headings={[
                'Kind',
                items.length > MAX_PROBLEMS
                  ? `The first ${MAX_PROBLEMS} of ${counted(items.length, 'problem')}`
                  : 'Problem',
              ]}
            >
              {items
                .toSorted((a, b) => a.severity.localeCompare(b.severity))
                .slice(0, MAX_PROBLEMS)
                .map(({ file, line, column, severity, message }, index) => (
                  <tr key={index}>
                    <td>
                      <StatusBadge status={severity === 'error' ? 'fail' : 'warning'}>
                        {severity === 'error' ? 'Does not load' : 'Warning'}
                      </StatusBadge>
                    </td>
                    <td className="main">
                      <code>{`${file}:${line}:${column}`}</code>
                      <div>{message}</div>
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

export function OperationsPage(): ReactNode {
  const { data: queues, error, retry } = useFetch('GET /queues', {});
  const jobs = (key: 'waiting' | 'running'): number | undefined =>
    queues?.jobs.reduce((sum, queue) => sum + queue[key], 0);
  const depths = {
    'Jobs waiting': jobs('waiting'),
    'Jobs running': jobs('running'),
    'Results for the notifier': queues?.notices,
    'Messages to deliver': queues?.deliveries,
  };
  return (
    <Page title="Operations">
      {!queues && <Failure error={error} retry={retry} />}
      <div className="tiles four">
        {Object.entries(depths).map(([label, depth]) => (
          <div key={label} className="tile">
            <span>{label}</span>
            <strong>{formatNumber(depth)}</strong>
          </div>
        ))}
      </div>
      <Sources queues={queues} />
      <StreamList />
      <CheckFiles />
      <Runs isInFlight />
      <Runs isInFlight={false} />
    </Page>
  );
}
