import { Body, Controller, HttpCode, Param, Post, Query, Req, Res } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { Documented } from '../../http/documented.js';
import { id, slug } from '../../http/fields.js';
import { IdempotencyKey, Idempotent } from '../../http/idempotency.js';
import { runSchema, type RunView, waitSchema } from '../../runs/run.schemas.js';
import { type Execution, executionSchema } from './execution.view.js';
import { type PushBody, pushSchema, type RunBody, runBodySchema } from './trigger-bodies.js';
import { TriggerService } from './trigger.service.js';

const waitQuery = mapping({ wait: waitSchema.default(60) });
type WaitQuery = z.infer<typeof waitQuery>;

const RUN_SUMMARY = 'Runs a check and gives its execution; of several fields or groups, the worst.';
const PUSH_SUMMARY =
  "Stores a result that was measured elsewhere. The status is the worse of the given one and the check's own.";
const StillRunning = (): MethodDecorator =>
  ApiResponse({
    status: 202,
    description: 'The wait ran out; poll the run at Location.',
    standardSchema: runSchema,
  });

/** Turns the response into a 202 with a Location if the outcome is a run that has not ended. */
function withRunStatus(outcome: Execution | RunView, reply: FastifyReply): Execution | RunView {
  if ('state' in outcome) {
    void reply.status(202).header('Location', `/runs/${outcome.id}`);
  }
  return outcome;
}

@Controller()
export class TriggersController {
  constructor(
    private readonly triggers: TriggerService,
    private readonly lookup: ScopedLookup,
  ) {}

  @Post('quality/checks/:id/run')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @StillRunning()
  @Documented<Execution | RunView>(RUN_SUMMARY, executionSchema)
  async run(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: runBodySchema }) body: RunBody,
    @Query({ schema: waitQuery }) { wait }: WaitQuery,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @IdempotencyKey() key?: string,
  ): Promise<Execution | RunView> {
    const check = await this.lookup.check(caller, checkId);
    return withRunStatus(await this.triggers.run(caller, check, body, key, wait, request), reply);
  }

  @Post('s/:space/quality/:slug/run')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @StillRunning()
  @Documented<Execution | RunView>(RUN_SUMMARY, executionSchema)
  async runBySlug(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Body({ schema: runBodySchema }) body: RunBody,
    @Query({ schema: waitQuery }) { wait }: WaitQuery,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @IdempotencyKey() key?: string,
  ): Promise<Execution | RunView> {
    const check = await this.lookup.checkBySlug(caller, space, name);
    return withRunStatus(await this.triggers.run(caller, check, body, key, wait, request), reply);
  }

  @Post('quality/checks/:id/push')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @Documented(PUSH_SUMMARY, executionSchema)
  async push(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: pushSchema }) body: PushBody,
    @IdempotencyKey() key?: string,
  ): Promise<Execution> {
    return this.triggers.push(caller, await this.lookup.check(caller, checkId), body, key);
  }

  @Post('s/:space/quality/:slug/push')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @Documented(PUSH_SUMMARY, executionSchema)
  async pushBySlug(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Body({ schema: pushSchema }) body: PushBody,
    @IdempotencyKey() key?: string,
  ): Promise<Execution> {
    return this.triggers.push(
      caller,
      await this.lookup.checkBySlug(caller, space, name),
      body,
      key,
    );
  }
}
