import { Body, Controller, Get, Param, Patch, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import {
  type Paging,
  type ResultFilter,
  type ResultRow,
  ResultStore,
  Statistics,
} from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { Documented } from '../../http/documented.js';
import { FieldError } from '../../http/errors.js';
import { id, optionalBody, slug } from '../../http/fields.js';
import { pagingShape, setTotal } from '../../http/listing.js';
import { executionFilterOf, executionFilterShape, spaceWideShape } from './execution-filter.js';
import { type Execution, executionSchema, executionView } from './execution.view.js';

const historyQuery = mapping({ ...executionFilterShape, ...pagingShape });
const spaceQuery = mapping({ ...spaceWideShape, ...pagingShape });
const ignoreSchema = optionalBody(
  mapping({
    is_ignored: z.boolean().optional().describe('By default, the opposite of what it is.'),
  }),
);
type HistoryQuery = z.infer<typeof historyQuery>;

const HISTORY_SUMMARY = "A check's executions, newest first. X-Total-Count counts them all.";

@Controller()
export class ExecutionsController {
  constructor(
    private readonly results: ResultStore,
    private readonly statistics: Statistics,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Get('quality/executions')
  @Needs('viewer')
  @Documented(
    'Executions of all checks, newest first. X-Total-Count counts them all.',
    z.array(executionSchema),
  )
  async ofSpace(
    @CurrentCaller() caller: Caller,
    @Query({ schema: spaceQuery }) query: z.infer<typeof spaceQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Execution[]> {
    const scope = await this.lookup.scope(caller, query.space_id);
    return this.list(executionFilterOf(scope, query, this.clock.now()), query, reply);
  }

  @Get('quality/checks/:id/executions')
  @Needs('viewer')
  @Documented(HISTORY_SUMMARY, z.array(executionSchema))
  async history(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: historyQuery }) query: HistoryQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Execution[]> {
    const check = await this.lookup.check(caller, checkId);
    return this.ofCheck(caller, check.id, query, reply);
  }

  @Get('s/:space/quality/:slug/executions')
  @Needs('viewer')
  @Documented(HISTORY_SUMMARY, z.array(executionSchema))
  async historyBySlug(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Query({ schema: historyQuery }) query: HistoryQuery,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Execution[]> {
    const check = await this.lookup.checkBySlug(caller, space, name);
    return this.ofCheck(caller, check.id, query, reply);
  }

  @Get('quality/executions/:id')
  @Needs('viewer')
  @Documented('One execution, with the other fields or groups of its run.', executionSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) resultId: string,
  ): Promise<Execution> {
    return this.withSiblings(await this.lookup.result(caller, resultId, 'execution'));
  }

  @Patch('quality/executions/:id/ignore')
  @Needs('editor')
  @Documented(
    'Leaves an execution out of statistics and baselines, or lets it back in.',
    executionSchema,
  )
  async ignore(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) resultId: string,
    @Body({ schema: ignoreSchema }) body: z.infer<typeof ignoreSchema>,
  ): Promise<Execution> {
    const result = await this.lookup.result(caller, resultId, 'execution');
    if (result.mode === 'backtest') {
      throw new FieldError(
        409,
        'id',
        "a backtest's results count nowhere, so there is nothing to ignore",
      );
    }
    await this.results.setIgnored(result, body.is_ignored);
    return this.one(caller, resultId);
  }

  private ofCheck(
    caller: Caller,
    checkId: string,
    query: HistoryQuery,
    reply: FastifyReply,
  ): Promise<Execution[]> {
    const filter = { ...executionFilterOf(caller, query, this.clock.now()), checkId };
    return this.list(filter, query, reply);
  }

  private async list(
    filter: ResultFilter,
    paging: Paging,
    reply: FastifyReply,
  ): Promise<Execution[]> {
    const counts = await this.statistics.count(filter, 'all');
    const total = counts.reduce((sum, count) => sum + count.results, 0);
    setTotal(reply, total);

    // For a page past the last match, the query would scan every result in vain.
    if (total <= (paging.page - 1) * paging.size) {
      return [];
    }
    const { items } = await this.results.list(filter, 'measured', paging);
    const variables = await this.results.variablesOf(items);
    return items.map((row) => executionView(row, variables.get(row.runId)));
  }

  private async withSiblings(row: ResultRow): Promise<Execution> {
    const variables = await this.results.variablesOf([row]);
    const siblings = row.groupValues ? await this.results.siblingsOf(row) : undefined;
    return executionView(row, variables.get(row.runId), siblings);
  }
}
