import type { DataSource, EntityManager } from 'typeorm';
import type { AccessScope } from '../access/scope.js';
import { entitiesByIdQuery, limitOf, type Page, paged, type Paging } from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';
import { ProposalRow, type ProposalStatus } from './proposal.entity.js';

export interface Decision {
  proposalId: string;
  status: 'approved' | 'rejected';
  by: { id: string; name: string };
  notes: string | null;
}

/** Approves or rejects a proposal. Returns false if it was already decided. */
export async function decide(
  manager: EntityManager,
  { proposalId, status, by, notes }: Decision,
  now: Date,
): Promise<boolean> {
  const decided = {
    status,
    decidedById: by.id,
    decidedBy: by.name,
    decisionNotes: notes,
    decidedAt: now,
  };
  const { affected } = await manager.update(
    ProposalRow,
    { id: proposalId, status: 'pending' },
    decided,
  );
  return affected === 1;
}

/**
 * Stores proposals. Approval is in `CheckStore.save`, which commits it together with the change.
 */
export class ProposalStore {
  constructor(private readonly database: DataSource) {}

  async add(proposal: Omit<ProposalRow, 'seq'>): Promise<void> {
    await this.database.manager.insert(ProposalRow, proposal as object);
  }

  find(id: string): Promise<ProposalRow | null> {
    return this.database.manager.findOneBy(ProposalRow, { id });
  }

  reject(decision: Omit<Decision, 'status'>, now: Date): Promise<boolean> {
    return decide(this.database.manager, { ...decision, status: 'rejected' }, now);
  }

  list(
    filter: { scope: AccessScope; status?: ProposalStatus; checkId?: string },
    paging: Paging,
  ): Promise<Page<ProposalRow>> {
    const where = new WhereClause()
      .within(filter.scope, 'listing')
      .andIfSet(filter.scope.sources, 'proposals.sources <@ ?::text[]')
      .andIfSet(filter.status, 'status = ?')
      .andIfSet(filter.checkId, 'check_id = ?');
    const sql = `SELECT id FROM assay.proposals JOIN assay.check_listings listing USING (check_id)
      WHERE ${where.sql} ORDER BY seq DESC`;
    return paged(paging, (window) =>
      entitiesByIdQuery(
        this.database.manager,
        ProposalRow,
        `${sql} ${limitOf(window)}`,
        where.values,
      ),
    );
  }
}
