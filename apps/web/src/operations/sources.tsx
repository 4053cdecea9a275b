import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Connector, Queues } from '../api/types';
import { formatNumber } from '../parts/format';
import { Card, Table } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';

function SourceRow({
  source,
  queue,
}: {
  source: Connector;
  queue: Queues['jobs'][number] | undefined;
}): ReactNode {
  const { data: health, error } = useFetch('GET /connectors/{connector}/health', {
    params: { connector: source.id },
  });
  return (
    <tr>
      <td>
        {health ? (
          <StatusBadge status={health.is_healthy ? 'pass' : 'fail'}>
            {health.is_healthy ? 'Healthy' : 'Down'}
          </StatusBadge>
        ) : (
          <StatusBadge status="never_run">{error ? 'Unknown' : 'Asking'}</StatusBadge>
        )}
      </td>
      <td className="main">
        {source.name} <span className="tag">{source.type}</span>
        {health?.message && <div className="quiet">{health.message}</div>}
      </td>
      <td className="number">
        {health?.is_healthy ? `${formatNumber(health.latency_ms)} ms` : '–'}
      </td>
      <td className="number">{formatNumber(queue?.running ?? 0)}</td>
      <td className="number">{formatNumber(queue?.waiting ?? 0)}</td>
      <td className="quiet">
        <Time at={queue?.oldest_waiting_at ?? null} />
      </td>
    </tr>
  );
}

export function Sources({ queues }: { queues: Queues | undefined }): ReactNode {
  const sources = useFetch('GET /connectors', {}, { isLive: false });
  return (
    <Card title="Sources">
      <Loaded from={sources}>
        {({ items }) =>
          items.every((source) => source.is_stream) ? (
            <Empty title="No warehouses">They are set up in assay.yml.</Empty>
          ) : (
            <Table
              label="Sources"
              headings={[
                'Health',
                'Source',
                '.Answers in',
                '.Running',
                '.Waiting',
                'Waiting since',
              ]}
            >
              {items
                .filter((source) => !source.is_stream)
                .map((source) => (
                  <SourceRow
                    key={source.id}
                    source={source}
                    queue={queues?.jobs.find((queue) => queue.source === source.id)}
                  />
                ))}
            </Table>
          )
        }
      </Loaded>
    </Card>
  );
}
