import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { CheckListings, EVERYTHING, Statistics } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import {
  checkFilterOf,
  type CheckFilterQuery,
  checkFilterShape,
  relatedCheckFilterShape,
} from '../../checks/check-filter.js';
import { Documented } from '../../http/documented.js';
import { id, instant, wholeNumber } from '../../http/fields.js';
import {
  executionFilterOf,
  executionFilterShape,
  type ExecutionQuery,
  firstOfDays,
  MAX_DAYS,
  spaceWideShape,
} from '../executions/execution-filter.js';
import {
  type CheckCounts,
  checkCountsSchema,
  checkCountsView,
  type Counts,
  countsSchema,
  countsView,
  type Trend,
  trendSchema,
  trendView,
} from './statistics.view.js';

const days = wholeNumber(1, MAX_DAYS).default(30);
const trendQuery = mapping({ days, ...relatedCheckFilterShape });
type TrendQuery = z.infer<typeof trendQuery>;

const checkStatsSchema = countsSchema.extend({
  check_id: id,
  latest_status: z.enum(STATUSES).nullable(),
  latest_value: z.number().nullable(),
  last_executed_at: instant.nullable(),
});
export type CheckStats = z.infer<typeof checkStatsSchema>;

@Controller('quality')
export class StatisticsController {
  constructor(
    private readonly statistics: Statistics,
    private readonly listings: CheckListings,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  /** The handler's name is public, as the operationId `StatisticsController_census`. */
  @Get('checks/stats')
  @Needs('viewer')
  @Documented('How many checks there are, by status and type.', checkCountsSchema)
  async census(
    @CurrentCaller() caller: Caller,
    @Query({ schema: mapping(checkFilterShape) }) query: CheckFilterQuery,
  ): Promise<CheckCounts> {
    const scope = await this.lookup.scope(caller, query.space_id);
    return checkCountsView(await this.listings.countChecks(checkFilterOf(scope, query)));
  }

  @Get('checks/:id/stats')
  @Needs('viewer')
  @Documented("One check's executions, counted.", checkStatsSchema)
  async ofCheck(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(executionFilterShape) }) query: ExecutionQuery,
  ): Promise<CheckStats> {
    await this.lookup.check(caller, checkId);
    const filter = { ...executionFilterOf(EVERYTHING, query, this.clock.now()), checkId };
    const counts = await this.statistics.count(filter, 'all');
    const latest = (await this.listings.latest([checkId])).get(checkId);
    return {
      check_id: checkId,
      ...countsView(counts),
      latest_status: latest?.status ?? null,
      latest_value: latest?.value ?? null,
      last_executed_at: latest?.measured_at.toISOString() ?? null,
    };
  }

  @Get('execution-stats')
  @Needs('viewer')
  @Documented('Executions of all checks, counted.', countsSchema)
  async ofSpace(
    @CurrentCaller() caller: Caller,
    @Query({ schema: mapping(spaceWideShape) }) query: ExecutionQuery,
  ): Promise<Counts> {
    const scope = await this.lookup.scope(caller, query.space_id);
    const filter = executionFilterOf(scope, query, this.clock.now());
    return countsView(await this.statistics.count(filter, 'all'));
  }

  @Get('trend')
  @Needs('viewer')
  @Documented(
    "Executions by day: their partition's, or else the one on which they ran, in UTC.",
    trendSchema,
  )
  async trend(
    @CurrentCaller() caller: Caller,
    @Query({ schema: trendQuery }) query: TrendQuery,
  ): Promise<Trend> {
    const now = this.clock.now();
    const scope = await this.lookup.scope(caller, query.space_id);
    const filter = {
      ...executionFilterOf(scope, query, now),
      from: firstOfDays(query.days, now),
      to: firstOfDays(1, now),
    };
    return trendView(await this.statistics.count(filter, 'day'));
  }

  @Get('trends/:product_id')
  @Needs('viewer')
  @Documented("The same for one product's checks.", trendSchema.extend({ product_id: id }))
  async ofProduct(
    @CurrentCaller() caller: Caller,
    @Param('product_id', { schema: id }) productId: string,
    @Query({ schema: mapping({ days }) }) query: TrendQuery,
  ): Promise<Trend & { product_id: string }> {
    await this.lookup.product(caller, productId, 'product_id');
    const trend = await this.trend(caller, { ...query, product_id: productId });
    return { product_id: productId, ...trend };
  }
}
