import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { CheckDetail, Proposal } from '../api/types';
import { Code, CopyButton } from '../parts/code';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { Card, Facts } from '../parts/page';
import { useMay } from '../shell/session';

interface Switch {
  label: string;
  effect: string;
  changes: { is_archived: boolean } | { is_protected: boolean };
}

function switchesOf({ is_archived, is_protected }: CheckDetail): Switch[] {
  return [
    is_protected
      ? {
          label: 'Unprotect',
          effect: 'Any editor can then change it directly.',
          changes: { is_protected: false },
        }
      : {
          label: 'Protect',
          effect: 'It then changes only by a proposal that someone else approves.',
          changes: { is_protected: true },
        },
    is_archived
      ? { label: 'Restore', effect: 'It runs and alerts again.', changes: { is_archived: false } }
      : {
          label: 'Archive',
          effect: 'It stops running and its alerts resolve. Its history stays.',
          changes: { is_archived: true },
        },
  ];
}

function Confirmation({
  check,
  chosen,
  onClose,
}: {
  check: CheckDetail;
  chosen: Switch;
  onClose: () => void;
}): ReactNode {
  const [, navigate] = useLocation();
  const path = `/quality/checks/${check.id}`;
  const apply = useAction(async ({ reason }: Values) => {
    if (!check.is_protected) {
      await send('PATCH', path, chosen.changes);
    } else {
      navigate(
        `/proposals/${(await send<Proposal>('POST', `${path}/propose`, { proposed_changes: chosen.changes, reason })).id}`,
      );
    }
  }, onClose);
  return (
    <Dialog title={`${chosen.label} this check?`} onClose={onClose}>
      <Form
        action={apply}
        submit={check.is_protected ? 'Propose' : chosen.label}
        onSubmit={apply.mutate}
        onCancel={onClose}
      >
        <p>
          {chosen.effect}{' '}
          {check.is_protected && 'It is protected, so someone else must approve this.'}
        </p>
        {check.is_protected && (
          <Field label="Reason">
            <input name="reason" />
          </Field>
        )}
      </Form>
    </Dialog>
  );
}

export function Definition({ check }: { check: CheckDetail }): ReactNode {
  const [chosen, setChosen] = useState<Switch | null>(null);
  const switches = useMay('editor') && check.file === null ? switchesOf(check) : [];
  const actions = (
    <>
      {switches.map((one) => (
        <button key={one.label} onClick={() => setChosen(one)}>
          {one.label}
        </button>
      ))}
      <CopyButton text={check.yaml}>Copy as YAML</CopyButton>
    </>
  );
  return (
    <Card title="Definition" aside={actions}>
      <div className="padded stack">
        <Facts
          of={{
            'Defined in':
              check.file === null ? (
                'This server'
              ) : (
                <>
                  <code>{check.file}</code>, and changed there
                </>
              ),
            Version: check.version,
            Slug: <code>{check.slug}</code>,
            Id: <code>{check.id}</code>,
          }}
        />
        <Code label="YAML">{check.yaml}</Code>
      </div>
      {chosen && <Confirmation check={check} chosen={chosen} onClose={() => setChosen(null)} />}
    </Card>
  );
}
