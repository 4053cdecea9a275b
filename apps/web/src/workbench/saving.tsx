import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { CheckDetail, Draft, Proposal } from '../api/types';
import { CopyButton, Diff } from '../parts/code';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { Failure } from '../parts/states';
import { checkBody, type Subject } from './draft';

interface Props {
  subject: Subject;
  edit: { text: string; version: number | undefined; isChanged: boolean; discard: () => void };
  draft: Draft | null;
}

/**
 * The ways out of the workbench that the check allows: one in a file can only be copied, and a
 * protected one only proposed.
 */
export function Saving({ subject: { check, space }, edit, draft }: Props): ReactNode {
  const [, navigate] = useLocation();
  const [isProposing, setProposing] = useState(false);
  const { text, version } = edit;
  const leaveFor = (path: string): void => {
    edit.discard();
    navigate(path);
  };
  const save = useAction(
    () =>
      check
        ? send<CheckDetail>('PATCH', `/quality/checks/${check.id}`, { ...checkBody(text), version })
        : send<CheckDetail>('POST', '/quality/checks', { ...checkBody(text), space_id: space }),
    ({ id }) => leaveFor(`/checks/${id}`),
  );
  const propose = useAction(
    ({ reason }: Values) =>
      send<Proposal>('POST', `/quality/checks/${check?.id}/propose`, {
        proposed_changes: checkBody(text),
        reason,
        version,
      }),
    ({ id }) => leaveFor(`/proposals/${id}`),
  );
  const isOurs = !check || check.file === null;
  const isReady = draft !== null && edit.isChanged && version === check?.version;

  return (
    <div className="padded stack saving">
      <Failure error={save.error} />
      <div className="row end">
        {edit.isChanged && (
          <button className="plain" onClick={edit.discard}>
            Discard changes
          </button>
        )}
        <CopyButton text={draft ? (isOurs ? draft.yaml : text) : undefined}>
          Copy as YAML
        </CopyButton>
        {check && isOurs && (
          <button
            className={check.is_protected ? 'primary' : undefined}
            disabled={!isReady}
            onClick={() => setProposing(true)}
          >
            Propose
          </button>
        )}
        {isOurs && !check?.is_protected && (
          <button
            className="primary"
            disabled={!isReady || save.isPending}
            aria-busy={save.isPending}
            onClick={() => save.mutate()}
          >
            Save check
          </button>
        )}
      </div>
      {isProposing && check && (
        <Dialog title="Propose this change" isWide onClose={() => setProposing(false)}>
          <Form
            action={propose}
            submit="Send proposal"
            onSubmit={propose.mutate}
            onCancel={() => setProposing(false)}
          >
            <Diff before={check.yaml} after={text} />
            <Field label="Reason" hint="It takes effect when another editor approves it.">
              <textarea name="reason" rows={2} maxLength={10_000} />
            </Field>
          </Form>
        </Dialog>
      )}
    </div>
  );
}
