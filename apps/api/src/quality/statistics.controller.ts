import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { STATUSES } from '#libs/results';
import {
  CheckListings,
  EVERYTHING,
  LATEST_STATUSES,
  type LatestStatus,
  Statistics,
} from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { id, instant, wholeNumber } from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import {
  checkFilterOf,
  type CheckFilterQuery,
  checkFilterShape,
  ofChecksShape,
} from './check-filter.js';
import {
  executionFilterOf,
  executionFilterShape,
  type ExecutionQuery,
  firstOfDays,
  MOST_DAYS,
  spaceWideShape,
} from './execution-filter.js';
import {
  type Counts,
  countsSchema,
  countsView,
  type Trend,
  trendSchema,
  trendView,
} from './statistics.view.js';

const days = wholeNumber(1, MOST_DAYS).default(30);
const trendQuery = mapping({ days, ...ofChecksShape });
type TrendQuery = z.infer<typeof trendQuery>;

const censusSchema = z.object({
  total_checks: z.int().describe('Without the archived ones.'),
  archived_checks: z.int(),
  by_status: z.record(z.enum(LATEST_STATUSES), z.int()).describe("By each check's latest result."),
  by_type: z.record(z.string(), z.int()),
});
export type Census = z.infer<typeof censusSchema>;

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
    private readonly reach: Reach,
    private readonly clock: Clock,
  ) {}

  @Get('checks/stats')
  @Needs('viewer')
  @Documented('How many checks there are, by status and type.', censusSchema)
  async census(
    @Who() caller: Caller,
    @Query({ schema: mapping(checkFilterShape) }) query: CheckFilterQuery,
  ): Promise<Census> {
    const by_status = Object.fromEntries(
      LATEST_STATUSES.map((standing) => [standing, 0]),
    ) as Record<LatestStatus, number>;
    const census: Census = { total_checks: 0, archived_checks: 0, by_status, by_type: {} };
    for (const row of await this.listings.countChecks(
      checkFilterOf(await this.reach.scope(caller, query.space_id), query),
    )) {
      census[row.is_archived ? 'archived_checks' : 'total_checks'] += row.count;
      if (row.is_archived) {
        continue;
      }
      by_status[row.latest_status] += row.count;
      census.by_type[row.check_type] = (census.by_type[row.check_type] ?? 0) + row.count;
    }
    return census;
  }

  @Get('checks/:id/stats')
  @Needs('viewer')
  @Documented("One check's executions, counted.", checkStatsSchema)
  async ofCheck(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(executionFilterShape) }) query: ExecutionQuery,
  ): Promise<CheckStats> {
    await this.reach.check(caller, checkId);
    const counts = await this.statistics.count(
      { ...executionFilterOf(EVERYTHING, query, this.clock.now()), checkId },
      'all',
    );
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
    @Who() caller: Caller,
    @Query({ schema: mapping(spaceWideShape) }) query: ExecutionQuery,
  ): Promise<Counts> {
    const filter = executionFilterOf(
      await this.reach.scope(caller, query.space_id),
      query,
      this.clock.now(),
    );
    return countsView(await this.statistics.count(filter, 'all'));
  }

  @Get('trend')
  @Needs('viewer')
  @Documented(
    "Executions by day: their partition's, or else the one on which they ran, in UTC.",
    trendSchema,
  )
  async trend(
    @Who() caller: Caller,
    @Query({ schema: trendQuery }) query: TrendQuery,
  ): Promise<Trend> {
    const now = this.clock.now();
    const filter = executionFilterOf(await this.reach.scope(caller, query.space_id), query, now);
    return trendView(
      await this.statistics.count(
        { ...filter, from: firstOfDays(query.days, now), to: firstOfDays(1, now) },
        'day',
      ),
    );
  }

  @Get('trends/:product_id')
  @Needs('viewer')
  @Documented("The same for one product's checks.", trendSchema.extend({ product_id: id }))
  async ofProduct(
    @Who() caller: Caller,
    @Param('product_id', { schema: id }) productId: string,
    @Query({ schema: mapping({ days }) }) query: TrendQuery,
  ): Promise<Trend & { product_id: string }> {
    await this.reach.product(caller, productId, 'product_id');
    return {
      product_id: productId,
      ...(await this.trend(caller, { ...query, product_id: productId })),
    };
  }
}
