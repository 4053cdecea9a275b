import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useAction, useRun } from '../api/hooks';
import type { Check } from '../api/types';
import { summarise } from '../operations/run-summary';
import { Dialog } from '../parts/dialog';
import { Form, type Values } from '../parts/form';
import { RunProgress } from '../parts/run-progress';
import { Failure, Notice } from '../parts/states';
import { useUrlState } from '../parts/url-state';
import { useHasRole } from '../shell/session';
import { ManualResultForm } from './manual-result';
import { ParameterInputs, parametersIn, RangeInputs } from './run-inputs';

export function CheckActions({ check }: { check: Check }): ReactNode {
  const url = useUrlState();
  const [dialog, setDialog] = useState<'run' | 'backfill' | 'manual' | null>(null);
  const close = (): void => setDialog(null);
  const dispatch = useAction(
    ({ from, to, ...rest }: Values) =>
      send('POST /runs', {
        body: {
          check_ids: [check.id],
          mode: from ? 'backfill' : 'run',
          from,
          to,
          variables: parametersIn(rest),
        },
      }),
    ({ id }) => {
      close();
      url.set({ run: id, result: null, tab: null, page: null }, { replace: true });
    },
  );
  const mayRun = useHasRole('runner') && !check.is_archived;
  const mayEdit = useHasRole('editor');
  const isRunnable = mayRun && check.why_not_runnable === null;
  const open = (which: typeof dialog): void => {
    dispatch.reset();
    setDialog(which);
  };

  return (
    <>
      {!dialog && <Failure error={dispatch.error} />}
      {mayEdit && (
        <Link className="button" href={`/workbench/${check.id}`}>
          {check.file === null ? 'Edit' : 'Open in workbench'}
        </Link>
      )}
      {isRunnable && check.partition_grain && (
        <button onClick={() => open('backfill')}>Backfill</button>
      )}
      {isRunnable && (
        <button
          className="primary"
          aria-busy={dispatch.isPending}
          onClick={() => (check.parameters.length > 0 ? open('run') : dispatch.mutate({}))}
        >
          Run now
        </button>
      )}
      {mayRun && check.takes_manual_value && (
        <button className="primary" onClick={() => open('manual')}>
          Enter a result
        </button>
      )}

      {dialog === 'manual' && (
        <Dialog title="Enter a result" onClose={close}>
          <ManualResultForm check={check} onClose={close} />
        </Dialog>
      )}
      {(dialog === 'run' || dialog === 'backfill') && (
        <Dialog title={dialog === 'run' ? 'Run now' : 'Backfill'} onClose={close}>
          <Form
            action={dispatch}
            submit={dialog === 'run' ? 'Run' : 'Start backfill'}
            onSubmit={dispatch.mutate}
            onCancel={close}
          >
            {dialog === 'backfill' && (
              <>
                <p className="quiet">
                  Stores a result for each {check.partition_grain} in the range. Nobody is notified.
                </p>
                <div className="row">
                  <RangeInputs grain={check.partition_grain ?? 'day'} />
                </div>
              </>
            )}
            <ParameterInputs parameters={check.parameters} />
          </Form>
        </Dialog>
      )}
    </>
  );
}

/**
 * Follows the run that was started here. Its id is in the URL, so that a reload does not lose it.
 */
export function RunNotice(): ReactNode {
  const url = useUrlState();
  const id = url.get('run');
  const { run, error } = useRun(id ?? null);
  if (!id) {
    return null;
  }
  if (!run?.ended_at) {
    return error ? (
      <Failure error={error} />
    ) : (
      <div className="card padded">
        <RunProgress id={id} run={run} />
      </div>
    );
  }
  return (
    <Notice>
      {run.mode === 'backfill' ? 'The backfill' : 'The run'}{' '}
      {run.state === 'cancelled' ? 'was cancelled' : `has ended: ${summarise(run.results)}`}.{' '}
      <button className="link" onClick={() => url.set({ run: null }, { replace: true })}>
        Dismiss
      </button>
    </Notice>
  );
}
