import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useAction, useFetch } from '../api/hooks';
import type { ProposalDetail } from '../api/types';
import { Diff } from '../parts/code';
import { Field } from '../parts/form';
import { Card, Facts, Page } from '../parts/page';
import { Failure, Loaded, Notice } from '../parts/states';
import { Time } from '../parts/time';
import { useHasRole, useSession } from '../shell/session';
import { ProposalStatus } from './proposal-status';

function Decision({ proposal }: { proposal: ProposalDetail }): ReactNode {
  const [notes, setNotes] = useState('');
  const decide = useAction((verb: 'approve' | 'reject') =>
    send(`POST /quality/changes/{id}/${verb}`, {
      params: { id: proposal.id },
      body: { notes: notes || undefined },
    }),
  );
  const isOwn = useSession().name.toLowerCase() === proposal.requested_by.toLowerCase();
  return (
    <Card title="Decision">
      <div className="padded stack">
        {isOwn && <p className="quiet">Someone else must approve your proposal.</p>}
        <Field label="Notes">
          <textarea
            rows={2}
            maxLength={10_000}
            value={notes}
            onChange={(event) => setNotes(event.target.value)}
          />
        </Field>
        <Failure error={decide.error} />
        <div className="row end">
          <button disabled={decide.isPending} onClick={() => decide.mutate('reject')}>
            {isOwn ? 'Withdraw' : 'Reject'}
          </button>
          {!isOwn && !proposal.is_outdated && (
            <button
              className="primary"
              disabled={decide.isPending}
              onClick={() => decide.mutate('approve')}
            >
              Approve
            </button>
          )}
        </div>
      </div>
    </Card>
  );
}

export function ProposalPage({ id }: { id: string }): ReactNode {
  const fetched = useFetch('GET /quality/changes/{id}', { params: { id } });
  const mayDecide = useHasRole('editor');
  const proposal = fetched.data;
  const breadcrumb = <Link href="/proposals">Proposals</Link>;
  if (!proposal) {
    return (
      <Page title="Proposal" breadcrumb={breadcrumb}>
        <Loaded from={fetched}>{() => null}</Loaded>
      </Page>
    );
  }

  return (
    <Page
      title={proposal.check_name}
      breadcrumb={breadcrumb}
      badges={<ProposalStatus of={proposal} />}
      actions={
        <Link className="button" href={`/checks/${proposal.check_id}`}>
          Open the check
        </Link>
      }
    >
      <Facts
        of={{
          'Proposed by': (
            <>
              {proposal.requested_by}, <Time at={proposal.created_at} />
            </>
          ),
          'Based on': `version ${proposal.base_version}`,
          'Decided by': proposal.decided_by && (
            <>
              {proposal.decided_by}, <Time at={proposal.decided_at} />
            </>
          ),
          Notes: proposal.notes,
        }}
      />
      {proposal.reason && <blockquote>{proposal.reason}</blockquote>}
      {proposal.is_outdated && (
        <Notice tone="warning">
          The check has changed since this was proposed, so it cannot be approved. Propose it again
          on the current version.
        </Notice>
      )}
      <Card title="Changes">
        <div className="padded stack">
          {proposal.other_effects.map((effect) => (
            <Notice key={effect} tone="warning">
              {effect}
            </Notice>
          ))}
          <Diff before={proposal.base_yaml} after={proposal.proposed_yaml} />
        </div>
      </Card>
      {mayDecide && proposal.status === 'pending' && <Decision proposal={proposal} />}
    </Page>
  );
}
