import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import type { Listing, Proposal } from '../api/types';
import { useAddress } from '../parts/address';
import { Pager, Segments } from '../parts/choices';
import { Page, Table } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { Time } from '../parts/time';
import { ProposalStatus } from './proposal-status';

const SIZE = 50;
const STATES = { pending: 'Pending', approved: 'Approved', rejected: 'Rejected' };

export function ProposalsPage(): ReactNode {
  const address = useAddress();
  const page = address.page();
  const status =
    (Object.keys(STATES) as (keyof typeof STATES)[]).find(
      (known) => known === address.get('status'),
    ) ?? 'pending';
  const proposals = useFetch<Listing<Proposal>>('/quality/changes', { status, page, size: SIZE });
  return (
    <Page title="Proposals">
      <Segments
        label="Status"
        value={status}
        options={STATES}
        onChange={(next) => address.set({ status: next === 'pending' ? null : next, page: null })}
      />
      <div className="card">
        <Loaded from={proposals}>
          {({ items, has_more }) => (
            <>
              {items.length === 0 ? (
                <Empty title={`No ${status} proposals`}>
                  A protected check changes only by a proposal that someone else approves.
                </Empty>
              ) : (
                <Table label="Proposals" headings={['Status', 'Check', 'By', 'Proposed']}>
                  {items.map((proposal) => (
                    <tr key={proposal.id}>
                      <td>
                        <ProposalStatus of={proposal} />
                      </td>
                      <td className="main">
                        <Link href={`/proposals/${proposal.id}`}>{proposal.check_name}</Link>
                        {proposal.is_deprecation_request && (
                          <span className="tag">to be archived</span>
                        )}
                        {proposal.reason && <div className="quiet">{proposal.reason}</div>}
                      </td>
                      <td>{proposal.requested_by}</td>
                      <td className="quiet">
                        <Time at={proposal.created_at} />
                      </td>
                    </tr>
                  ))}
                </Table>
              )}
              <Pager
                page={page}
                size={SIZE}
                hasMore={has_more}
                onChange={(next) => address.set({ page: next })}
              />
            </>
          )}
        </Loaded>
      </div>
    </Page>
  );
}
