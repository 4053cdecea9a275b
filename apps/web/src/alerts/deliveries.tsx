import type { ReactNode } from 'react';
import type { Delivery } from '../api/types';
import { Table } from '../parts/page';
import { StatusBadge } from '../parts/status';
import { Time } from '../parts/time';

const STATES = {
  sent: ['pass', 'Sent'],
  pending: ['never_run', 'Waiting'],
  failed: ['fail', 'Given up'],
  muted: ['skipped', 'Muted'],
} as const;
const CHANNELS = {
  slack: 'Slack',
  email: 'Email',
  pagerduty: 'PagerDuty',
  webhook: 'Webhook',
  log: "The server's log",
};
const KINDS = { trigger: 'Alert', acknowledge: 'Acknowledgement', resolve: 'Recovery' };

export function Deliveries({ of: deliveries }: { of: readonly Delivery[] }): ReactNode {
  if (deliveries.length === 0) {
    return null;
  }
  const counts = Object.entries(STATES).flatMap(([state, [, word]]) => {
    const count = deliveries.filter((delivery) => delivery.state === state).length;
    return count > 0 ? `${count} ${word.toLowerCase()}` : [];
  });
  return (
    <details>
      <summary>Deliveries: {counts.join(', ')}</summary>
      <Table label="Deliveries" headings={['State', 'To', 'Message', '.Tries', 'When']}>
        {deliveries.map((delivery) => (
          <tr key={delivery.id}>
            <td>
              <StatusBadge status={STATES[delivery.state][0]}>
                {STATES[delivery.state][1]}
              </StatusBadge>
            </td>
            <td className="main">
              {CHANNELS[delivery.channel]} {delivery.target}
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
