import type { ReactNode } from 'react';
import type { Status } from '../api/types';
import { Icon } from './icon';

export type LatestStatus = Status | 'never_run';

export const STATUS_LABELS: Record<LatestStatus, string> = {
  fail: 'Failed',
  error: 'Error',
  warning: 'Warning',
  pass: 'Passed',
  skipped: 'Skipped',
  never_run: 'Not run',
};

export function isProblem(status: LatestStatus): boolean {
  return status === 'fail' || status === 'error' || status === 'warning';
}

/** A status with its icon and colour. `children` replace its label. */
export function StatusBadge({
  status,
  children,
}: {
  status: LatestStatus | null;
  children?: ReactNode;
}): ReactNode {
  const shown = status ?? 'never_run';
  return (
    <span className={`badge ${shown}`}>
      <Icon name={shown} />
      {children ?? STATUS_LABELS[shown]}
    </span>
  );
}

export function StatusMark({ status }: { status: LatestStatus }): ReactNode {
  return (
    <span
      className={`mark ${status}`}
      role="img"
      aria-label={STATUS_LABELS[status]}
      title={STATUS_LABELS[status]}
    >
      <Icon name={status} />
    </span>
  );
}
