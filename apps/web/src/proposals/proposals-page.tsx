import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFetch } from '../api/hooks';
import { Pager, Segments } from '../parts/choices';
import { Page, Table } from '../parts/page';
import { Empty, Loaded } from '../parts/states';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';
import { ProposalStatus } from './proposal-status';

const PAGE_SIZE = 50;
const STATES = { pending: 'Pending', approved: 'Approved', rejected: 'Rejected' };

export function ProposalsPage(): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const status = url.oneOf('status', STATES) ?? 'pending';
  const proposals = useFetch('GET /quality/changes', { query: { status, page, size: PAGE_SIZE } });
  return (
    <Page title="Proposals">
      <Segments
        label="Status"
        value={status}
        options={STATES}
        onChange={(next) => url.set({ status: next === 'pending' ? null : next, page: null })}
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
                size={PAGE_SIZE}
                hasMore={has_more}
                onChange={(next) => url.set({ page: next })}
              />
            </>
          )}
        </Loaded>
      </div>
    </Page>
  );
}
