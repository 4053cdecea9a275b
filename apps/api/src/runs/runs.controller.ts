import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Bus } from '#libs/bus';
import { observe } from '#libs/service';
import { RunStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { id, type Listing, listing, listingSchema, pagingShape } from '../http/fields.js';
import { IdempotencyKey, Idempotent } from '../http/idempotency.js';
import { Documented } from '../http/open-api.js';
import { CheckSelector } from './check-selector.js';
import { DispatchService, idempotencyOf } from './dispatch.service.js';
import {
  type Accepted,
  acceptedSchema,
  type Dispatch,
  dispatchSchema,
  type RunHead,
  runHeadSchema,
  runSchema,
  type RunView,
  waitSchema,
} from './run.schemas.js';
import { runHead, RunReader } from './run-reader.js';
import { RunWatcher } from './run-watcher.js';

const pollQuery = mapping({ wait: waitSchema.default(0) });
const listQuery = mapping({
  in_flight: z.stringbool().optional().describe('Only those that have not ended.'),
  ...pagingShape,
});

@Controller('runs')
export class RunsController {
  constructor(
    private readonly dispatcher: DispatchService,
    private readonly selector: CheckSelector,
    private readonly watcher: RunWatcher,
    private readonly reader: RunReader,
    private readonly reach: Reach,
    private readonly runs: RunStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  @Post()
  @HttpCode(202)
  @Needs('runner')
  @Idempotent()
  @Documented('Dispatches checks.', acceptedSchema, 202)
  dispatch(
    @Who() caller: Caller,
    @Body({ schema: dispatchSchema }) body: Dispatch,
    @IdempotencyKey() key?: string,
  ): Promise<Accepted> {
    return this.dispatcher.dispatch(caller, body, idempotencyOf(key, body), () =>
      body.tags
        ? this.selector.byTags(caller, body.tags)
        : this.selector.byReferences(caller, body.check_ids ?? []),
    );
  }

  @Get()
  @Needs('viewer')
  @Documented('Runs without their results, newest first.', listingSchema(runHeadSchema))
  async list(
    @Who() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<RunHead>> {
    return listing(await this.runs.list(caller, query.in_flight === true, query), query, runHead);
  }

  @Get(':id')
  @Needs('viewer')
  @Documented('One run, as soon as it ends or the wait does.', runSchema)
  async poll(
    @Who() caller: Caller,
    @Param('id', { schema: id }) runId: string,
    @Query({ schema: pollQuery }) { wait }: z.infer<typeof pollQuery>,
    @Req() request: FastifyRequest,
  ): Promise<RunView> {
    return this.reader.view(await this.watcher.waitFor(caller, runId, wait * 1000, request));
  }

  @Delete(':id')
  @Needs('runner')
  @Documented('Cancels a run and its queries. A run that has ended stays as it is.', runSchema)
  async cancel(
    @Who() caller: Caller,
    @Param('id', { schema: id }) runId: string,
  ): Promise<RunView> {
    await this.reach.run(caller, runId);
    await this.runs.cancel(runId, this.clock.now());
    this.bus.broadcast('run-cancelled', [runId]);
    observe.runCancelled(runId, caller.name);
    return this.reader.view(await this.reach.run(caller, runId));
  }
}
