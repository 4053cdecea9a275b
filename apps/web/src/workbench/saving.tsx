import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { Draft } from '../api/types';
import { CopyButton, Diff } from '../parts/code';
import { Dialog } from '../parts/dialog';
import { Field, Form, type Values } from '../parts/form';
import { Failure } from '../parts/states';
import { checkBody, type DraftTarget, type EditState } from './draft';

interface Props {
  target: DraftTarget;
  edit: EditState;
  draft: Draft | null;
}

/**
 * The buttons that save the text. A check from a file can only be copied, and a change to a
 * protected check can only be proposed.
 */
export function Saving({ target: { check, space }, edit, draft }: Props): ReactNode {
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
        ? send('PATCH /quality/checks/{id}', {
            params: { id: check.id },
            body: { ...checkBody(text), version },
          })
        : send('POST /quality/checks', { body: { ...checkBody(text), space_id: space } }),
    ({ id }) => leaveFor(`/checks/${id}`),
  );
  const propose = useAction(
    ({ reason }: Values) =>
      send('POST /quality/checks/{id}/propose', {
        params: { id: check?.id ?? '' },
        body: { proposed_changes: checkBody(text), reason, version },
      }),
    ({ id }) => leaveFor(`/proposals/${id}`),
  );

  const isEditable = !check || check.file === null;
  const yamlToCopy = isEditable ? draft?.yaml : text;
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
        <CopyButton text={draft ? yamlToCopy : undefined}>Copy as YAML</CopyButton>
        {check && isEditable && (
          <button
            className={check.is_protected ? 'primary' : undefined}
            disabled={!isReady}
            onClick={() => setProposing(true)}
          >
            Propose
          </button>
        )}
        {isEditable && !check?.is_protected && (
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
