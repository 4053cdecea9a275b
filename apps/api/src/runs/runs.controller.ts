import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Bus } from '#libs/bus';
import { observe } from '#libs/service';
import { RunStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { CheckSelector } from '../checks/check-selector.js';
import { Documented } from '../http/documented.js';
import { id } from '../http/fields.js';
import { IdempotencyKey, Idempotent } from '../http/idempotency.js';
import { listing, type Listing, listingSchema, pagingShape } from '../http/listing.js';
import { DispatchService, idempotencyOf } from './dispatch.service.js';
import { RunReader, runSummary } from './run-reader.js';
import { RunWatcher } from './run-watcher.js';
import {
  type Accepted,
  acceptedSchema,
  type Dispatch,
  dispatchSchema,
  runSchema,
  type RunSummary,
  runSummarySchema,
  type RunView,
  waitSchema,
} from './run.schemas.js';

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
    private readonly lookup: ScopedLookup,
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
    @CurrentCaller() caller: Caller,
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
  @Documented('Runs without their results, newest first.', listingSchema(runSummarySchema))
  async list(
    @CurrentCaller() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<RunSummary>> {
    const onlyInFlight = query.in_flight === true;
    return listing(await this.runs.list(caller, onlyInFlight, query), query, runSummary);
  }

  @Get(':id')
  @Needs('viewer')
  @Documented('One run, as soon as it ends or the wait does.', runSchema)
  async poll(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) runId: string,
    @Query({ schema: pollQuery }) { wait }: z.infer<typeof pollQuery>,
    @Req() request: FastifyRequest,
  ): Promise<RunView> {
    const progress = await this.watcher.waitFor(caller, runId, wait * 1000, request);
    return this.reader.view(progress);
  }

  @Delete(':id')
  @Needs('runner')
  @Documented('Cancels a run and its queries. A run that has ended stays as it is.', runSchema)
  async cancel(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) runId: string,
  ): Promise<RunView> {
    await this.lookup.run(caller, runId);
    await this.runs.cancel(runId, this.clock.now());
    this.bus.broadcast('run-cancelled', [runId]);
    observe.runCancelled(runId, caller.name);
    return this.reader.view(await this.lookup.run(caller, runId));
  }
}
