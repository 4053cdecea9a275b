import type { ReactNode } from 'react';
import type { Delivery } from '../api/types';
import { Table } from '../parts/page';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';

const STATES = {
  sent: { badge: 'pass', label: 'Sent' },
  pending: { badge: 'never_run', label: 'Waiting' },
  failed: { badge: 'fail', label: 'Given up' },
  muted: { badge: 'skipped', label: 'Muted' },
} as const;
const KINDS = { trigger: 'Alert', acknowledge: 'Acknowledgement', resolve: 'Recovery' };

/** For example, "2 sent, 1 waiting". */
function countsByState(deliveries: readonly Delivery[]): string {
  const counts: string[] = [];
  for (const [state, { label }] of Object.entries(STATES)) {
    const count = deliveries.filter((delivery) => delivery.state === state).length;
    if (count > 0) {
      counts.push(`${count} ${label.toLowerCase()}`);
    }
  }
  return counts.join(', ');
}

/** An alert's deliveries, folded under a line that counts them. */
export function Deliveries({ of: deliveries }: { of: readonly Delivery[] }): ReactNode {
  if (deliveries.length === 0) {
    return null;
  }
  return (
    <details>
      <summary>Deliveries: {countsByState(deliveries)}</summary>
      <Table label="Deliveries" headings={['State', 'To', 'Message', '.Tries', 'When']}>
        {deliveries.map((delivery) => (
          <tr key={delivery.id}>
            <td>
              <StatusBadge status={STATES[delivery.state].badge}>
                {STATES[delivery.state].label}
              </StatusBadge>
            </td>
            <td className="main">
              {delivery.channel_label} {delivery.target}
              {delivery.last_error && <div className="quiet">{delivery.last_error}</div>}
            </td>
            <td>{KINDS[delivery.kind]}</td>
            <td className="number">{delivery.attempts}</td>
            <td className="quiet">
              {!delivery.ended_at && 'next try '}
              <Time at={delivery.ended_at ?? delivery.next_attempt_at} />
            </td>
          </tr>
        ))}
      </Table>
    </details>
  );
}
