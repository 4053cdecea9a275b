import { Body, Controller, Get, HttpCode, Param, Patch, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { changesShape, CHECK_TYPES, withoutNulls } from '#libs/quality';
import { CheckStore, type CheckVersionRow, type Paging, SpaceStore } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import {
  id,
  instant,
  type Listing,
  listing,
  listingSchema,
  optionalBody,
  pagingShape,
  slug,
  spaceShape,
  wholeNumber,
} from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { CheckEditor } from './check-editor.js';
import { checkFilterOf, checkFilterShape } from './check-filter.js';
import { changesIn, type CheckPatch, patchSchema } from './check-patch.js';
import { CheckPresenter } from './check-presenter.js';
import {
  type CheckDetail,
  checkDetailSchema,
  type QualityCheck,
  qualityCheckSchema,
} from './quality-check.view.js';

export const newCheckShape = { ...changesShape, check_type: z.enum(CHECK_TYPES), ...spaceShape };
const createSchema = z.preprocess(withoutNulls, mapping(newCheckShape));
const archiveSchema = optionalBody(
  mapping({
    is_archived: z.boolean().optional().describe('By default, the opposite of what it is.'),
  }),
);

const archivedShape = { include_archived: z.stringbool().optional() };
const listQuery = mapping({
  ...checkFilterShape,
  ...archivedShape,
  sort: z
    .enum(['name', 'status'])
    .default('name')
    .describe('With "status", what fails comes first.'),
  ...pagingShape,
});
const productQuery = mapping({
  ...archivedShape,
  page: pagingShape.page,
  size: wholeNumber(1, 1000).default(1000),
});

const versionSchema = z.object({
  version: z.int(),
  author: z.string().describe('The name of a token, or "file" and its path.'),
  approved_by: z.string().nullable(),
  created_at: instant,
  is_archived: z.boolean(),
  check: z
    .record(z.string(), z.unknown())
    .nullable()
    .describe('Its fields, if it was made through the API.'),
  yaml: z.string().nullable(),
});
export type VersionView = z.infer<typeof versionSchema>;

function versionView({
  version,
  author,
  approvedBy,
  createdAt,
  isArchived,
  spec,
  yaml,
}: CheckVersionRow): VersionView {
  return {
    version,
    author,
    approved_by: approvedBy,
    created_at: createdAt.toISOString(),
    is_archived: isArchived,
    check: spec && { ...spec },
    yaml,
  };
}

@Controller()
export class QualityChecksController {
  constructor(
    private readonly checks: CheckStore,
    private readonly spaces: SpaceStore,
    private readonly editor: CheckEditor,
    private readonly presenter: CheckPresenter,
    private readonly reach: Reach,
  ) {}

  @Post('quality/checks')
  @Needs('editor')
  @Documented('Makes a check.', checkDetailSchema, 201)
  async create(
    @Who() caller: Caller,
    @Body({ schema: createSchema }) { space_id, ...changes }: z.infer<typeof createSchema>,
    @Query({ schema: mapping(spaceShape) }) query: { space_id?: string },
  ): Promise<CheckDetail> {
    return this.presenter.detail(
      await this.editor.create(caller, changes, space_id ?? query.space_id),
    );
  }

  @Get('quality/checks')
  @Needs('viewer')
  @Documented(
    'Checks with their latest results. X-Total-Count counts them all.',
    listingSchema(qualityCheckSchema),
  )
  async list(
    @Who() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<QualityCheck>> {
    const filter = checkFilterOf(await this.reach.scope(caller, query.space_id), query);
    return this.presenter.list(
      { ...filter, includeArchived: query.include_archived },
      query.sort,
      query,
      reply,
    );
  }

  @Get('quality/checks/:id')
  @Needs('viewer')
  @Documented('One check.', checkDetailSchema)
  async one(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
  ): Promise<CheckDetail> {
    return this.presenter.detail(await this.reach.check(caller, checkId));
  }

  @Get('s/:space/quality/:slug')
  @Needs('viewer')
  @Documented('One check, by its slug.', checkDetailSchema)
  async bySlug(
    @Who() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) check: string,
  ): Promise<CheckDetail> {
    return this.presenter.detail(await this.reach.checkBySlug(caller, space, check));
  }

  @Get('s/:space/quality/products/:slug')
  @Needs('viewer')
  @Documented("A product's checks.", listingSchema(qualityCheckSchema))
  async ofProduct(
    @Who() scope: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Query({ schema: productQuery }) query: z.infer<typeof productQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<QualityCheck>> {
    const [product] = await this.spaces.productsBySlugs(
      (await this.reach.space(scope, space, 'space')).id,
      [name],
    );
    const productId = this.reach.visibleProduct(
      scope,
      product,
      `"${name}" in the space "${space}"`,
      'slug',
    ).id;
    return this.presenter.list(
      { scope, productId, includeArchived: query.include_archived },
      'name',
      query,
      reply,
    );
  }

  @Patch('quality/checks/:id')
  @Needs('editor')
  @Documented('Changes a check, which gives it a new version.', checkDetailSchema)
  async change(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: patchSchema }) { version, ...patch }: CheckPatch,
  ): Promise<CheckDetail> {
    const changes = changesIn(patch, await this.one(caller, checkId));
    return this.presenter.detail(await this.editor.change(caller, checkId, () => changes, version));
  }

  @Post('quality/checks/:id/archive')
  @HttpCode(200)
  @Needs('editor')
  @Documented('Archives a check, or brings it back.', checkDetailSchema)
  async archive(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: archiveSchema }) body: z.infer<typeof archiveSchema>,
  ): Promise<CheckDetail> {
    return this.presenter.detail(
      await this.editor.change(caller, checkId, (spec) => ({
        is_archived: body.is_archived ?? !spec.is_archived,
      })),
    );
  }

  @Get('quality/checks/:id/versions')
  @Needs('viewer')
  @Documented("A check's versions, newest first.", listingSchema(versionSchema))
  async versions(
    @Who() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(pagingShape) }) paging: Paging,
  ): Promise<Listing<VersionView>> {
    await this.reach.check(caller, checkId);
    return listing(await this.checks.versions(checkId, caller, paging), paging, versionView);
  }
}
