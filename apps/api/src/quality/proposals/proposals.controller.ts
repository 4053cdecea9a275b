import { randomUUID } from 'node:crypto';
import { Body, Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { digest, sourcesOf } from '#libs/model';
import {
  type CheckRow,
  CheckStore,
  PROPOSAL_STATUSES,
  type ProposalRow,
  ProposalStore,
  reaches,
} from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { Documented } from '../../http/documented.js';
import { FieldError, notFound } from '../../http/errors.js';
import { id, spaceShape } from '../../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../../http/listing.js';
import {
  CheckEditor,
  editableSpecOf,
  outdatedError,
  slugTakenError,
} from '../checks/check-editor.js';
import { decisionSchema, proposedChangesOf, proposeSchema } from './proposal-bodies.js';
import {
  otherEffects,
  type ProposalDetail,
  proposalDetailSchema,
  proposalSchema,
  proposalView,
  type ProposalView,
} from './proposal.view.js';

const listQuery = mapping({
  ...spaceShape,
  status: z.enum(PROPOSAL_STATUSES).optional(),
  check_id: id.optional(),
  ...pagingShape,
});

const alreadyDecidedError = (): FieldError =>
  new FieldError(409, 'id', 'this proposal has been decided already');

@Controller('quality')
export class ProposalsController {
  constructor(
    private readonly proposals: ProposalStore,
    private readonly checks: CheckStore,
    private readonly editor: CheckEditor,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Post('checks/:id/propose')
  @Needs('editor')
  @Documented(
    'Proposes a change, which takes effect when someone else approves it.',
    proposalSchema,
    201,
  )
  async propose(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: proposeSchema }) body: z.infer<typeof proposeSchema>,
  ): Promise<ProposalView> {
    const check = await this.lookup.check(caller, checkId);
    const before = editableSpecOf(check);
    if (body.version !== undefined && body.version !== check.version) {
      throw outdatedError(body.version);
    }

    const changes = proposedChangesOf(body);
    const { spec, yaml, check: after } = await this.editor.revise(caller, check, changes);
    if (digest(spec) === digest(before)) {
      throw new FieldError(400, 'body', 'it would change nothing');
    }

    const proposal = {
      id: randomUUID(),
      checkId,
      baseVersion: check.version,
      changes,
      spec,
      yaml,
      sources: sourcesOf(after.query),
      reason: body.reason ?? null,
      status: 'pending' as const,
      requestedById: caller.id,
      requestedBy: caller.name,
      createdAt: this.clock.now(),
      decidedById: null,
      decidedBy: null,
      decisionNotes: null,
      decidedAt: null,
    };
    await this.proposals.add(proposal);
    return proposalView(proposal, check);
  }

  @Get('changes')
  @Needs('viewer')
  @Documented('Proposals, newest first.', listingSchema(proposalSchema))
  async list(
    @CurrentCaller() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<ProposalView>> {
    const scope = await this.lookup.scope(caller, query.space_id);
    const page = await this.proposals.list(
      { scope, status: query.status, checkId: query.check_id },
      query,
    );
    const checks = await this.checks.findByIdsOrNames(
      page.items.map((proposal) => proposal.checkId),
    );
    const checksById = new Map(checks.map((check) => [check.id, check]));
    return listing(page, query, (proposal) =>
      proposalView(proposal, checksById.get(proposal.checkId)),
    );
  }

  @Get('changes/:id')
  @Needs('viewer')
  @Documented('One proposal, with the check as it was and as it would be.', proposalDetailSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
  ): Promise<ProposalDetail> {
    const { proposal, check } = await this.find(caller, proposalId);
    const base = await this.checks.version(check.id, proposal.baseVersion);
    return {
      ...proposalView(proposal, check),
      base_yaml: base?.yaml ?? '',
      proposed_yaml: proposal.yaml,
      other_effects: otherEffects(base?.spec, proposal.spec),
    };
  }

  @Post('changes/:id/approve')
  @HttpCode(200)
  @Needs('editor')
  @Documented("Approves someone else's proposal, and makes its change.", proposalDetailSchema)
  async approve(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
    @Body({ schema: decisionSchema }) body: z.infer<typeof decisionSchema>,
  ): Promise<ProposalDetail> {
    const { proposal, check } = await this.find(caller, proposalId);
    if (proposal.status !== 'pending') {
      throw alreadyDecidedError();
    }
    // Names are compared rather than ids, since a token that replaces a revoked one has the same
    // holder.
    if (proposal.requestedBy.toLowerCase() === caller.name.toLowerCase()) {
      throw new FieldError(403, 'id', 'nobody approves their own proposal');
    }
    if (check.version !== proposal.baseVersion) {
      throw outdatedError(proposal.baseVersion);
    }

    const revision = await this.editor.revise(caller, check, proposal.changes);
    // Something that the check takes defaults from, such as a product's table, may have changed.
    if (digest(revision.spec) !== digest(proposal.spec)) {
      throw new FieldError(
        409,
        'id',
        'the change would no longer give what was proposed; propose it again',
      );
    }

    const approval = {
      proposalId,
      status: 'approved' as const,
      by: caller,
      notes: body.notes ?? null,
    };
    const saved = await this.editor.save({ ...revision, author: proposal.requestedBy, approval });
    if (saved === 'outdated') {
      throw outdatedError(proposal.baseVersion);
    }
    if (saved === 'slug taken') {
      throw slugTakenError(revision.spec.slug);
    }
    if (saved === 'already decided') {
      throw alreadyDecidedError();
    }
    return this.one(caller, proposalId);
  }

  @Post('changes/:id/reject')
  @HttpCode(200)
  @Needs('editor')
  @Documented("Rejects a proposal, or withdraws one's own.", proposalDetailSchema)
  async reject(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
    @Body({ schema: decisionSchema }) body: z.infer<typeof decisionSchema>,
  ): Promise<ProposalDetail> {
    await this.find(caller, proposalId);
    const decision = { proposalId, by: caller, notes: body.notes ?? null };
    const isRejected = await this.proposals.reject(decision, this.clock.now());
    if (!isRejected) {
      throw alreadyDecidedError();
    }
    return this.one(caller, proposalId);
  }

  /** The caller must be allowed to see both the check and the sources that the proposal reads. */
  private async find(
    caller: Caller,
    proposalId: string,
  ): Promise<{ proposal: ProposalRow; check: CheckRow }> {
    const stored = await this.proposals.find(proposalId);
    const { item: proposal, check } = await this.lookup.withCheck(
      caller,
      stored,
      'proposal',
      proposalId,
    );
    if (!reaches(caller, { spaceId: check.spaceId, sources: proposal.sources })) {
      throw notFound('proposal', proposalId);
    }
    return { proposal, check };
  }
}
