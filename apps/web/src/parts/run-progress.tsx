import type { ReactNode } from 'react';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { RunSummary } from '../api/types';
import { useHasRole } from '../shell/session';
import { formatNumber } from './format';
import { Failure } from './states';

/** A run's progress bar. `run` is undefined from the dispatch until the first poll is answered. */
export function RunProgress({ id, run }: { id: string; run: RunSummary | undefined }): ReactNode {
  const cancel = useAction(() => send('DELETE /runs/{id}', { params: { id } }));
  const mayCancel = useHasRole('runner');
  const { done = 0, total = 0 } = run?.progress ?? {};
  return (
    <div className="row progress">
      {/* Partitions that share a query end together, so there is often nothing to count until the end. */}
      <progress aria-label="Progress" max={total || undefined} value={done || undefined} />
      <span role="status">
        {run?.state === 'running'
          ? `${formatNumber(done)} of ${formatNumber(total)} done`
          : 'Queued'}
      </span>
      {mayCancel && (
        <button aria-busy={cancel.isPending} onClick={() => cancel.mutate()}>
          Cancel run
        </button>
      )}
      <Failure error={cancel.error} />
    </div>
  );
}
