import type { ReactNode } from 'react';
import type { Proposal } from '../api/types';
import { StatusBadge } from '../parts/status';

const BADGES = {
  pending: { status: 'never_run', label: 'Pending' },
  approved: { status: 'pass', label: 'Approved' },
  rejected: { status: 'fail', label: 'Rejected' },
  outdated: { status: 'warning', label: 'Outdated' },
} as const;

export function ProposalStatus({ of: proposal }: { of: Proposal }): ReactNode {
  const { status, label } = BADGES[proposal.is_outdated ? 'outdated' : proposal.status];
  return <StatusBadge status={status}>{label}</StatusBadge>;
}
