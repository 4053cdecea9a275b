import { Controller, Get, Param, Query } from '@nestjs/common';
import { z } from 'zod';
import { CheckListings, CheckStore, EVERYTHING, type HeldBack, isWithin } from '#libs/store';
import { mapping, type Problem } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import {
  id,
  type Listing,
  listing,
  listingSchema,
  pagingShape,
  shortText,
} from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { CheckSelector } from '../runs/check-selector.js';
import { checkSchema, checkView, type CheckView } from './check.view.js';

const listQuery = mapping({
  tag: shortText(500).optional(),
  include_archived: z.stringbool().optional(),
  ...pagingShape,
});

export const problemSchema = z.object({
  file: z.string(),
  line: z.int(),
  column: z.int(),
  severity: z.enum(['error', 'warning']),
  message: z.string(),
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
    private readonly reach: Reach,
  ) {}

  @Get('checks')
  @Needs('viewer')
  @Documented('Checks, by name.', listingSchema(checkSchema))
  async list(
    @Who() scope: Caller,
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
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
  ): Promise<CheckView> {
    return checkView(
      await this.reach.check(caller, checkId),
      (await this.listings.latest([checkId])).get(checkId),
    );
  }

  @Get('problems')
  @Needs('viewer')
  @Documented(
    'What is wrong in the check files now.',
    z.object({ items: z.array(problemSchema), held_back: z.array(heldBackSchema) }),
  )
  async problems(@Who() caller: Caller): Promise<{ items: Problem[]; held_back: HeldBack[] }> {
    const [problems, held_back] = await Promise.all([
      this.checks.problems(),
      this.selector.heldBack(caller),
    ]);
    if (isWithin(EVERYTHING, caller)) {
      return { items: problems, held_back };
    }
    // A file belongs to no one space, and a message may quote any part of it.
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
