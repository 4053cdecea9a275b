import type { ReactNode } from 'react';
import type { Status } from '../api/types';
import { Icon } from './icon';

export type Standing = Status | 'never_run';

export const STATUS_WORDS: Record<Standing, string> = {
  fail: 'Failed',
  error: 'Error',
  warning: 'Warning',
  pass: 'Passed',
  skipped: 'Skipped',
  never_run: 'Not run',
};

export function isTrouble(status: Standing): boolean {
  return status === 'fail' || status === 'error' || status === 'warning';
}

/** With `children`, the look of a status serves for another word. */
export function StatusBadge({
  status,
  children,
}: {
  status: Standing | null;
  children?: ReactNode;
}): ReactNode {
  const standing = status ?? 'never_run';
  return (
    <span className={`badge ${standing}`}>
      <Icon name={standing} />
      {children ?? STATUS_WORDS[standing]}
    </span>
  );
}

export function StatusMark({ status }: { status: Standing }): ReactNode {
  return (
    <span
      className={`mark ${status}`}
      role="img"
      aria-label={STATUS_WORDS[status]}
      title={STATUS_WORDS[status]}
    >
      <Icon name={status} />
    </span>
  );
}
