import type { ReactNode } from 'react';
import type { Proposal } from '../api/types';
import { StatusBadge } from '../parts/status';

const LOOKS = {
  pending: ['never_run', 'Pending'],
  approved: ['pass', 'Approved'],
  rejected: ['fail', 'Rejected'],
} as const;

export function ProposalStatus({ of: proposal }: { of: Proposal }): ReactNode {
  const [status, word] = proposal.is_outdated
    ? (['warning', 'Outdated'] as const)
    : LOOKS[proposal.status];
  return <StatusBadge status={status}>{word}</StatusBadge>;
}
