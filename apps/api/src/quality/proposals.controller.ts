import { randomUUID } from 'node:crypto';
import { Body, Controller, Get, HttpCode, Param, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { digest, sourcesOf } from '#libs/model';
import { changesSchema, changesShape, type SpecChanges, withoutNulls } from '#libs/quality';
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
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { FieldError, found } from '../http/errors.js';
import {
  id,
  type Listing,
  listing,
  listingSchema,
  optionalBody,
  pagingShape,
  spaceShape,
} from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { CheckEditor, outdated, slugTaken, specOf } from './check-editor.js';
import {
  otherEffects,
  type ProposalDetail,
  proposalDetailSchema,
  proposalSchema,
  proposalView,
  type ProposalView,
} from './proposal.view.js';

const proposeSchema = optionalBody(
  mapping({
    proposed_configuration: changesShape.configuration,
    proposed_name: changesShape.name,
    proposed_description: changesShape.description,
    is_deprecation_request: z.boolean().optional(),
    proposed_changes: changesSchema.optional().describe('Any other change, as PATCH takes it.'),
    reason: z.string().max(10_000).optional(),
    version: z
      .int()
      .optional()
      .describe('Refuses the proposal unless the check still has this version.'),
  }),
);
const decisionSchema = optionalBody(mapping({ notes: z.string().max(10_000).optional() }));
const listQuery = mapping({
  ...spaceShape,
  status: z.enum(PROPOSAL_STATUSES).optional(),
  check_id: id.optional(),
  ...pagingShape,
});

function changesOf(body: z.infer<typeof proposeSchema>): SpecChanges {
  const {
    proposed_configuration: configuration = null,
    proposed_name: name = null,
    proposed_description: description = null,
  } = body;
  const named = withoutNulls({
    configuration,
    name,
    description,
    is_archived: body.is_deprecation_request || null,
  }) as SpecChanges;
  return { ...body.proposed_changes, ...named };
}

const decidedBefore = (): FieldError =>
  new FieldError(409, 'id', 'this proposal has been decided already');

@Controller('quality')
export class ProposalsController {
  constructor(
    private readonly proposals: ProposalStore,
    private readonly checks: CheckStore,
    private readonly editor: CheckEditor,
    private readonly reach: Reach,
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
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: proposeSchema }) body: z.infer<typeof proposeSchema>,
  ): Promise<ProposalView> {
    const check = await this.reach.check(caller, checkId);
    const before = specOf(check);
    if (body.version !== undefined && body.version !== check.version) {
      throw outdated(body.version);
    }
    const changes = changesOf(body);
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
    @Who() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<ProposalView>> {
    const scope = await this.reach.scope(caller, query.space_id);
    const page = await this.proposals.list(
      { scope, status: query.status, checkId: query.check_id },
      query,
    );
    const checks = await this.checks.findByIdsOrNames(
      page.items.map((proposal) => proposal.checkId),
    );
    return listing(page, query, (proposal) =>
      proposalView(
        proposal,
        checks.find((check) => check.id === proposal.checkId),
      ),
    );
  }

  @Get('changes/:id')
  @Needs('viewer')
  @Documented('One proposal, with the check as it was and as it would be.', proposalDetailSchema)
  async one(
    @Who() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
  ): Promise<ProposalDetail> {
    const [proposal, check] = await this.find(caller, proposalId);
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
    @Who() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
    @Body({ schema: decisionSchema }) body: z.infer<typeof decisionSchema>,
  ): Promise<ProposalDetail> {
    const [proposal, check] = await this.find(caller, proposalId);
    if (proposal.status !== 'pending') {
      throw decidedBefore();
    }
    // By name, since a token that replaces a revoked one has the same holder.
    if (proposal.requestedBy.toLowerCase() === caller.name.toLowerCase()) {
      throw new FieldError(403, 'id', 'nobody approves their own proposal');
    }
    if (check.version !== proposal.baseVersion) {
      throw outdated(proposal.baseVersion);
    }
    const revision = await this.editor.revise(caller, check, proposal.changes);
    // A product's table, say, may have changed meanwhile.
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
      throw outdated(proposal.baseVersion);
    }
    if (saved === 'slug taken') {
      throw slugTaken(revision.spec.slug);
    }
    if (saved === 'already decided') {
      throw decidedBefore();
    }
    return this.one(caller, proposalId);
  }

  @Post('changes/:id/reject')
  @HttpCode(200)
  @Needs('editor')
  @Documented("Rejects a proposal, or withdraws one's own.", proposalDetailSchema)
  async reject(
    @Who() caller: Caller,
    @Param('id', { schema: id }) proposalId: string,
    @Body({ schema: decisionSchema }) body: z.infer<typeof decisionSchema>,
  ): Promise<ProposalDetail> {
    await this.find(caller, proposalId);
    if (
      !(await this.proposals.reject(
        { proposalId, by: caller, notes: body.notes ?? null },
        this.clock.now(),
      ))
    ) {
      throw decidedBefore();
    }
    return this.one(caller, proposalId);
  }

  private async find(caller: Caller, proposalId: string): Promise<[ProposalRow, CheckRow]> {
    const [proposal, check] = await this.reach.ofCheck(
      caller,
      await this.proposals.find(proposalId),
      'proposal',
      proposalId,
    );
    return found(
      reaches(caller, { spaceId: check.spaceId, sources: proposal.sources })
        ? [proposal, check]
        : null,
      'proposal',
      proposalId,
    );
  }
}
