import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { CheckDetail } from '../api/types';
import { Code, CopyButton } from '../parts/code';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { Card, Facts } from '../parts/page';
import { useHasRole } from '../shell/session';

interface Toggle {
  label: string;
  effect: string;
  changes: { is_archived: boolean } | { is_protected: boolean };
}

function togglesOf({ is_archived, is_protected }: CheckDetail): Toggle[] {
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
  chosen: Toggle;
  onClose: () => void;
}): ReactNode {
  const [, navigate] = useLocation();
  const params = { id: check.id };
  const apply = useAction(async ({ reason }: Values) => {
    if (check.is_protected) {
      const body = { proposed_changes: chosen.changes, reason };
      const proposal = await send('POST /quality/checks/{id}/propose', { params, body });
      navigate(`/proposals/${proposal.id}`);
    } else {
      await send('PATCH /quality/checks/{id}', { params, body: chosen.changes });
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
  const [chosen, setChosen] = useState<Toggle | null>(null);
  const toggles = useHasRole('editor') && check.file === null ? togglesOf(check) : [];
  const actions = (
    <>
      {toggles.map((toggle) => (
        <button key={toggle.label} onClick={() => setChosen(toggle)}>
          {toggle.label}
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
