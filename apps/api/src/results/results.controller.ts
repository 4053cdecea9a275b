import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { STATUSES } from '#libs/results';
import { ResultStore } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { date, id, type Listing, listing, listingSchema, pagingShape } from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { resultSchema, resultView, type ResultView } from './result.view.js';

const filterShape = {
  status: z.enum(STATUSES).optional(),
  from: date.optional(),
  to: date.optional(),
  ...pagingShape,
};
const listQuery = mapping({ check_id: id.optional(), ...filterShape });
type ListQuery = z.infer<typeof listQuery>;

@Controller()
export class ResultsController {
  constructor(
    private readonly results: ResultStore,
    private readonly reach: Reach,
  ) {}

  @Get('results')
  @Needs('viewer')
  @Documented('Stored results, newest first.', listingSchema(resultSchema))
  async list(
    @Who() scope: Caller,
    @Query({ schema: listQuery }) query: ListQuery,
  ): Promise<Listing<ResultView>> {
    const order = query.check_id ? 'partition' : (query.from ?? query.to) ? 'day' : 'measured';
    const page = await this.results.list(
      { ...query, scope, checkId: query.check_id },
      order,
      query,
    );
    await this.results.withSql(page.items);
    return listing(page, query, resultView);
  }

  @Get('checks/:id/results')
  @Needs('viewer')
  @Documented("One check's results, latest partition first.", listingSchema(resultSchema))
  async ofCheck(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(filterShape) }) query: ListQuery,
  ): Promise<Listing<ResultView>> {
    await this.reach.check(caller, checkId);
    return this.list(caller, { ...query, check_id: checkId });
  }

  @Get('results/:id')
  @Needs('viewer')
  @Documented('One result.', resultSchema)
  async one(
    @Who() caller: Caller,
    @Param('id', { schema: id }) resultId: string,
  ): Promise<ResultView> {
    return resultView(await this.reach.result(caller, resultId));
  }
}
