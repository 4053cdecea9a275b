import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { CheckListings, ResultStore, TableGrid, type TableRow } from '#libs/store';
import { Clock } from '#libs/time';
import { isMapping, mapping, readWith } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { checkFilterOf, checkFilterShape } from '../../checks/check-filter.js';
import { Documented } from '../../http/documented.js';
import { date, id, instant, shortText, spaceShape, wholeNumber } from '../../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../../http/listing.js';
import { resultSchema } from '../../results/result.view.js';
import { firstOfDays, MAX_DAYS } from '../executions/execution-filter.js';

const MAX_POINTS = 5000;

const gridQuery = mapping({
  ...checkFilterShape,
  days: wholeNumber(1, 92).default(14),
  page: pagingShape.page,
  size: wholeNumber(1, 100).default(20),
});
const tableSchema = z.object({
  data_source_id: z.string(),
  checks: z.int(),
  days: z.array(
    z.object({ date, status: z.enum(STATUSES), checks: z.int(), result_id: id.nullable() }),
  ),
});
export type GridView = Listing<TableRow> & { from: string; to: string };

/** The JSON escapes of NUL and of lone surrogates, which the store cannot compare. */
const UNSTORABLE_ESCAPE = /\\u(0000|d[89a-f])/i;

function parseGroup(json: string): Record<string, string | null> {
  const group: unknown = JSON.parse(json);
  if (!isMapping(group) || UNSTORABLE_ESCAPE.test(JSON.stringify(group))) {
    throw new Error('expected a JSON object of columns and values');
  }
  return group as Record<string, string | null>;
}

const seriesQuery = mapping({
  days: wholeNumber(1, MAX_DAYS).default(90),
  group: shortText(5000).transform(readWith(parseGroup)).optional().describe('One group, as JSON.'),
});
const seriesSchema = z.object({
  items: z.array(
    resultSchema
      .pick({
        id: true,
        ds: true,
        window_start: true,
        group: true,
        status: true,
        value: true,
        expected: true,
        is_ignored: true,
        pushed_by: true,
        is_advisory: true,
      })
      .extend({ measured_at: instant }),
  ),
});
export type SeriesView = z.infer<typeof seriesSchema>;

const labelsSchema = z.object({ tags: z.array(z.string()), owners: z.array(z.string()) });
export type Labels = z.infer<typeof labelsSchema>;

/** The data behind the web UI's charts and filters. */
@Controller('quality')
export class OverviewController {
  constructor(
    private readonly grid: TableGrid,
    private readonly listings: CheckListings,
    private readonly results: ResultStore,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Get('tables')
  @Needs('viewer')
  @Documented(
    "Each table's worst result of each day, after any repairs. Failing tables come first.",
    z.intersection(listingSchema(tableSchema), z.object({ from: date, to: date })),
  )
  async tables(
    @CurrentCaller() caller: Caller,
    @Query({ schema: gridQuery }) query: z.infer<typeof gridQuery>,
  ): Promise<GridView> {
    const filter = checkFilterOf(await this.lookup.scope(caller, query.space_id), query);
    const now = this.clock.now();
    const from = firstOfDays(query.days, now);
    const to = firstOfDays(1, now);
    const page = await this.grid.list(filter, from, to, query);
    return { ...listing(page, query, (table) => table), from, to };
  }

  @Get('checks/:id/series')
  @Needs('viewer')
  @Documented(
    `Up to ${MAX_POINTS} of a check's latest values, oldest first; of each partition, the last run's.`,
    seriesSchema,
  )
  async series(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: seriesQuery }) { days, group }: z.infer<typeof seriesQuery>,
  ): Promise<SeriesView> {
    await this.lookup.check(caller, checkId);
    const from = firstOfDays(days, this.clock.now());
    const points = await this.results.points(checkId, caller, from, MAX_POINTS, group);
    return {
      items: points.map((point) => ({ ...point, measured_at: point.measured_at.toISOString() })),
    };
  }

  @Get('labels')
  @Needs('viewer')
  @Documented('The tags and owners that checks have.', labelsSchema)
  async labels(
    @CurrentCaller() caller: Caller,
    @Query({ schema: mapping(spaceShape) }) query: { space_id?: string },
  ): Promise<Labels> {
    return this.listings.labels(await this.lookup.scope(caller, query.space_id));
  }
}
