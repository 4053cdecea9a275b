import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Stream } from '../api/types';
import { formatNumber } from '../parts/format';
import { Card, Table } from '../parts/page';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';

const COUNTERS = ['received', 'late', 'unparsable', 'rejected'] as const;

function problemOf({ fault, counts }: Stream): string | null {
  return fault ?? counts.find((windowGroup) => windowGroup.stopped)?.stopped ?? null;
}

function StreamHealth({ stream }: { stream: Stream }): ReactNode {
  if (!stream.is_watched) {
    return <StatusBadge status="skipped">Not watched</StatusBadge>;
  }
  if (problemOf(stream)) {
    return <StatusBadge status="fail">Broken</StatusBadge>;
  }
  return stream.owner ? (
    <StatusBadge status="pass">Read</StatusBadge>
  ) : (
    <StatusBadge status="warning">Not read</StatusBadge>
  );
}

function StreamRow({ stream }: { stream: Stream }): ReactNode {
  const { name, is_watched, owner, counts, last_event_at } = stream;
  return (
    <tr>
      <td>
        <StreamHealth stream={stream} />
      </td>
      <td className="main">
        {name}
        <div className="quiet">
          {is_watched
            ? (problemOf(stream) ?? owner)
            : 'Its source has no url, so it is only replayed.'}
        </div>
      </td>
      {/* Each window group counts all of the stream's events, so the counts must not be added. */}
      {COUNTERS.map((counter) => (
        <td key={counter} className="number">
          {formatNumber(Math.max(0, ...counts.map((windowGroup) => windowGroup[counter])))}
        </td>
      ))}
      <td className="quiet">
        <Time at={last_event_at} />
      </td>
    </tr>
  );
}

export function StreamList(): ReactNode {
  const streams = useFetch('GET /streams', {}).data?.items ?? [];
  if (streams.length === 0) {
    return null;
  }
  return (
    <Card title="Streams">
      <Table
        label="Streams"
        headings={[
          'Health',
          'Stream',
          '.Events',
          '.Late',
          '.Unparsable',
          '.Rejected',
          'Last event',
        ]}
      >
        {streams.map((stream) => (
          <StreamRow key={stream.name} stream={stream} />
        ))}
      </Table>
    </Card>
  );
}
