import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { CheckListings, CheckStore, EVERYTHING, type HeldBack, isWithin } from '#libs/store';
import { mapping, type Problem } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { Documented } from '../http/documented.js';
import { id, shortText } from '../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../http/listing.js';
import { CheckSelector } from './check-selector.js';
import { checkSchema, checkView, type CheckView, problemSchema } from './check.view.js';

const listQuery = mapping({
  tag: shortText(500).optional(),
  include_archived: z.stringbool().optional(),
  ...pagingShape,
});

const heldBackSchema = z
  .object({
    id,
    name: z.string(),
    tags: z.array(z.string()),
    file: z.string(),
    space: z.string().nullable(),
  })
  .describe('A check as it is written in a file that does not load.');

@Controller()
export class ChecksController {
  constructor(
    private readonly checks: CheckStore,
    private readonly listings: CheckListings,
    private readonly selector: CheckSelector,
    private readonly lookup: ScopedLookup,
  ) {}

  @Get('checks')
  @Needs('viewer')
  @Documented('Checks, by name.', listingSchema(checkSchema))
  async list(
    @CurrentCaller() scope: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<CheckView>> {
    const page = await this.listings.list(
      { scope, tag: query.tag, includeArchived: query.include_archived },
      'name',
      query,
    );
    const latest = await this.listings.latest(page.items.map((row) => row.id));
    return listing(page, query, (row) => checkView(row, latest.get(row.id)));
  }

  @Get('checks/:id')
  @Needs('viewer')
  @Documented('One check, archived or not.', checkSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
  ): Promise<CheckView> {
    const check = await this.lookup.check(caller, checkId);
    const latest = await this.listings.latest([checkId]);
    return checkView(check, latest.get(checkId));
  }

  @Get('problems')
  @Needs('viewer')
  @Documented(
    'What is wrong in the check files now.',
    z.object({ items: z.array(problemSchema), held_back: z.array(heldBackSchema) }),
  )
  async problems(
    @CurrentCaller() caller: Caller,
  ): Promise<{ items: Problem[]; held_back: HeldBack[] }> {
    const [problems, held_back] = await Promise.all([
      this.checks.problems(),
      this.selector.heldBack(caller),
    ]);
    if (isWithin(EVERYTHING, caller)) {
      return { items: problems, held_back };
    }

    // A file may hold the checks of several spaces, and a message may quote any part of it.
    const files = new Set(held_back.map(({ file }) => file));
    const message = 'only a token without a scope may read this message';
    return {
      items: problems
        .filter(({ file }) => files.has(file))
        .map((problem) => ({ ...problem, message })),
      held_back,
    };
  }
}
