import { type ReactNode, useState } from 'react';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { Alert } from '../api/types';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { Failure } from '../parts/states';
import { useMay } from '../shell/session';

const MUTE_HOURS = { 1: '1 hour', 4: '4 hours', 24: '1 day', 168: '1 week', other: 'Until…' };

export function isMuted({ muted_until }: Alert): boolean {
  return muted_until !== null && Date.parse(muted_until) > Date.now();
}

function MuteInputs(): ReactNode {
  const [hours, setHours] = useState('4');
  return (
    <>
      <Field label="For" hint="The check goes on running. Its messages are held back until then.">
        <select name="hours" value={hours} onChange={(event) => setHours(event.target.value)}>
          {Object.entries(MUTE_HOURS).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      </Field>
      {hours === 'other' && (
        <Field label="Until, in your time zone">
          <input name="until" type="datetime-local" required />
        </Field>
      )}
    </>
  );
}

export interface Handling {
  alert: Alert;
  verb: 'resolve' | 'mute';
}

type Change = Partial<Pick<Alert, 'status' | 'notes' | 'muted_until'>>;

export function AlertDialog({
  alert,
  verb,
  onClose,
}: Handling & { onClose: () => void }): ReactNode {
  const change = useAction(async ({ hours, until, notes = '' }: Values) => {
    const end = new Date(until ?? Date.now() + Number(hours) * 3_600_000);
    if (verb === 'mute' && +end <= Date.now()) {
      throw new Error('Choose a time in the future.');
    }
    // Notes that were left alone must not undo what someone else has written since.
    const written = notes === (alert.notes ?? '') ? {} : { notes: notes || null };
    await send('PATCH', `/alerts/${alert.id}`, {
      ...written,
      ...(verb === 'mute' ? { muted_until: end.toISOString() } : { status: 'resolved' }),
    } satisfies Change);
  }, onClose);
  const word = verb === 'mute' ? 'Mute' : 'Resolve';
  return (
    <Dialog title={`${word} this alert`} onClose={onClose}>
      <Form action={change} submit={`${word} alert`} onSubmit={change.mutate} onCancel={onClose}>
        <p className="message">{alert.check_name}</p>
        {verb === 'mute' ? (
          <MuteInputs />
        ) : (
          <p className="quiet">
            Those who were told of it hear that it is resolved. The next bad result opens a new one.
          </p>
        )}
        <Field label="Notes">
          <textarea name="notes" rows={3} defaultValue={alert.notes ?? ''} maxLength={10_000} />
        </Field>
      </Form>
    </Dialog>
  );
}

export function AlertActions({
  alert,
  onHandle,
}: {
  alert: Alert;
  onHandle: (handling: Handling) => void;
}): ReactNode {
  const change = useAction((body: Change) => send('PATCH', `/alerts/${alert.id}`, body));
  if (!useMay('runner')) {
    return null;
  }
  const isOpen = alert.status !== 'resolved';
  return (
    <div className="row end">
      <Failure error={change.error} />
      {isOpen && (
        <button
          onClick={() =>
            change.mutate({ status: alert.status === 'open' ? 'acknowledged' : 'open' })
          }
        >
          {alert.status === 'open' ? 'Acknowledge' : 'Unacknowledge'}
        </button>
      )}
      {isMuted(alert) ? (
        <button onClick={() => change.mutate({ muted_until: null })}>Unmute</button>
      ) : (
        isOpen && <button onClick={() => onHandle({ alert, verb: 'mute' })}>Mute</button>
      )}
      {isOpen && <button onClick={() => onHandle({ alert, verb: 'resolve' })}>Resolve</button>}
    </div>
  );
}
