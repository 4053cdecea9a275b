import type { ReactNode } from 'react';
import type { Alert } from '../api/types';
import { StatusBadge } from '../parts/status';

export const SEVERITY_LABELS = { critical: 'Critical', high: 'High', medium: 'Medium', low: 'Low' };
const BADGES = { critical: 'fail', high: 'fail', medium: 'error', low: 'warning' } as const;

export function Severity({ of: { severity } }: { of: Alert }): ReactNode {
  return <StatusBadge status={BADGES[severity]}>{SEVERITY_LABELS[severity]}</StatusBadge>;
}
