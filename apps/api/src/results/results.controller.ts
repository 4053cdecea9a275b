import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { ResultStore } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { Documented } from '../http/documented.js';
import { date, id } from '../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../http/listing.js';
import { resultSchema, resultView, type ResultView } from './result.view.js';

const filterShape = {
  status: z.enum(STATUSES).optional(),
  from: date.optional(),
  to: date.optional(),
  ...pagingShape,
};
const listQuery = mapping({ check_id: id.optional(), ...filterShape });
type ListQuery = z.infer<typeof listQuery>;

function orderFor({ check_id, from, to }: ListQuery): 'partition' | 'day' | 'measured' {
  if (check_id) {
    return 'partition';
  }
  return from || to ? 'day' : 'measured';
}

@Controller()
export class ResultsController {
  constructor(
    private readonly results: ResultStore,
    private readonly lookup: ScopedLookup,
  ) {}

  @Get('results')
  @Needs('viewer')
  @Documented('Stored results, newest first.', listingSchema(resultSchema))
  async list(
    @CurrentCaller() scope: Caller,
    @Query({ schema: listQuery }) query: ListQuery,
  ): Promise<Listing<ResultView>> {
    const filter = { ...query, scope, checkId: query.check_id };
    const page = await this.results.list(filter, orderFor(query), query);
    await this.results.withSql(page.items);
    return listing(page, query, resultView);
  }

  @Get('checks/:id/results')
  @Needs('viewer')
  @Documented("One check's results, latest partition first.", listingSchema(resultSchema))
  async ofCheck(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(filterShape) }) query: ListQuery,
  ): Promise<Listing<ResultView>> {
    await this.lookup.check(caller, checkId);
    return this.list(caller, { ...query, check_id: checkId });
  }

  @Get('results/:id')
  @Needs('viewer')
  @Documented('One result.', resultSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) resultId: string,
  ): Promise<ResultView> {
    return resultView(await this.lookup.result(caller, resultId));
  }
}
