import { Body, Controller, HttpCode, Param, Post, Query, Req, Res } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { id, slug } from '../http/fields.js';
import { IdempotencyKey, Idempotent } from '../http/idempotency.js';
import { Documented } from '../http/open-api.js';
import { runSchema, type RunView, waitSchema } from '../runs/run.schemas.js';
import { type Execution, executionSchema } from './execution.view.js';
import {
  type PushBody,
  pushSchema,
  type RunBody,
  runBodySchema,
  TriggerService,
} from './trigger.service.js';

const waitQuery = mapping({ wait: waitSchema.default(60) });
type WaitQuery = z.infer<typeof waitQuery>;

const RUN = 'Runs a check and gives its execution; of several fields or groups, the worst.';
const PUSH =
  "Stores a result that was measured elsewhere. The status is the worse of the given one and the check's own.";
const StillRunning = (): MethodDecorator =>
  ApiResponse({
    status: 202,
    description: 'The wait ran out; poll the run at Location.',
    standardSchema: runSchema,
  });

function answered(outcome: Execution | RunView, reply: FastifyReply): Execution | RunView {
  if ('state' in outcome) {
    void reply.status(202).header('Location', `/runs/${outcome.id}`);
  }
  return outcome;
}

@Controller()
export class TriggersController {
  constructor(
    private readonly triggers: TriggerService,
    private readonly reach: Reach,
  ) {}

  @Post('quality/checks/:id/run')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @StillRunning()
  @Documented(RUN, executionSchema)
  async run(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: runBodySchema }) body: RunBody,
    @Query({ schema: waitQuery }) { wait }: WaitQuery,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @IdempotencyKey() key?: string,
  ): Promise<Execution | RunView> {
    const check = await this.reach.check(caller, checkId);
    return answered(await this.triggers.run(caller, check, body, key, wait, request), reply);
  }

  @Post('s/:space/quality/:slug/run')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @StillRunning()
  @Documented(RUN, executionSchema)
  async runBySlug(
    @Who() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Body({ schema: runBodySchema }) body: RunBody,
    @Query({ schema: waitQuery }) { wait }: WaitQuery,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @IdempotencyKey() key?: string,
  ): Promise<Execution | RunView> {
    const check = await this.reach.checkBySlug(caller, space, name);
    return answered(await this.triggers.run(caller, check, body, key, wait, request), reply);
  }

  @Post('quality/checks/:id/push')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @Documented(PUSH, executionSchema)
  async push(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: pushSchema }) body: PushBody,
    @IdempotencyKey() key?: string,
  ): Promise<Execution> {
    return this.triggers.push(caller, await this.reach.check(caller, checkId), body, key);
  }

  @Post('s/:space/quality/:slug/push')
  @HttpCode(200)
  @Needs('runner')
  @Idempotent()
  @Documented(PUSH, executionSchema)
  async pushBySlug(
    @Who() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Body({ schema: pushSchema }) body: PushBody,
    @IdempotencyKey() key?: string,
  ): Promise<Execution> {
    return this.triggers.push(caller, await this.reach.checkBySlug(caller, space, name), body, key);
  }
}
