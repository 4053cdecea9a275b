import { type ReactNode, useState } from 'react';
import { type BodyOf, send } from '../api/client';
import { useAction } from '../api/hooks';
import type { Alert } from '../api/types';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { HOUR_MS } from '../parts/format';
import { Failure } from '../parts/states';
import { useHasRole } from '../shell/session';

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

/** An action on an alert that needs a dialog. */
export interface AlertTask {
  alert: Alert;
  verb: 'resolve' | 'mute';
}

type Change = BodyOf<'PATCH /alerts/{id}'>;

export function AlertDialog({
  alert,
  verb,
  onClose,
}: AlertTask & { onClose: () => void }): ReactNode {
  const change = useAction(async ({ hours, until, notes = '' }: Values) => {
    const end = new Date(until ?? Date.now() + Number(hours) * HOUR_MS);
    if (verb === 'mute' && end.getTime() <= Date.now()) {
      throw new Error('Choose a time in the future.');
    }

    // Unchanged notes are not sent, or they would undo what someone else has written since.
    const newNotes = notes === (alert.notes ?? '') ? undefined : notes || null;
    const body: Change =
      verb === 'mute'
        ? { notes: newNotes, muted_until: end.toISOString() }
        : { notes: newNotes, status: 'resolved' };
    await send('PATCH /alerts/{id}', { params: { id: alert.id }, body });
  }, onClose);
  const label = verb === 'mute' ? 'Mute' : 'Resolve';
  return (
    <Dialog title={`${label} this alert`} onClose={onClose}>
      <Form action={change} submit={`${label} alert`} onSubmit={change.mutate} onCancel={onClose}>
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
  onStart,
}: {
  alert: Alert;
  onStart: (task: AlertTask) => void;
}): ReactNode {
  const change = useAction((body: Change) =>
    send('PATCH /alerts/{id}', { params: { id: alert.id }, body }),
  );
  if (!useHasRole('runner')) {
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
        isOpen && <button onClick={() => onStart({ alert, verb: 'mute' })}>Mute</button>
      )}
      {isOpen && <button onClick={() => onStart({ alert, verb: 'resolve' })}>Resolve</button>}
    </div>
  );
}
