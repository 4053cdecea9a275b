import { Body, Controller, Get, HttpCode, Param, Patch, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { withoutNulls } from '#libs/quality';
import { CheckStore, type Paging, SpaceStore } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../../access/caller.js';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { checkFilterOf, checkFilterShape } from '../../checks/check-filter.js';
import { Documented } from '../../http/documented.js';
import { id, optionalBody, slug, spaceShape, wholeNumber } from '../../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../../http/listing.js';
import { changesIn, type CheckPatch, newCheckShape, patchSchema } from './check-bodies.js';
import { CheckEditor } from './check-editor.js';
import { CheckViewBuilder } from './check-view-builder.js';
import {
  type CheckDetail,
  checkDetailSchema,
  type QualityCheck,
  qualityCheckSchema,
} from './quality-check.view.js';
import { versionSchema, versionView, type VersionView } from './version.view.js';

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

@Controller()
export class QualityChecksController {
  constructor(
    private readonly checks: CheckStore,
    private readonly spaces: SpaceStore,
    private readonly editor: CheckEditor,
    private readonly views: CheckViewBuilder,
    private readonly lookup: ScopedLookup,
  ) {}

  @Post('quality/checks')
  @Needs('editor')
  @Documented('Makes a check.', checkDetailSchema, 201)
  async create(
    @CurrentCaller() caller: Caller,
    @Body({ schema: createSchema }) { space_id, ...changes }: z.infer<typeof createSchema>,
    @Query({ schema: mapping(spaceShape) }) query: { space_id?: string },
  ): Promise<CheckDetail> {
    const check = await this.editor.create(caller, changes, space_id ?? query.space_id);
    return this.views.detail(check);
  }

  @Get('quality/checks')
  @Needs('viewer')
  @Documented(
    'Checks with their latest results. X-Total-Count counts them all.',
    listingSchema(qualityCheckSchema),
  )
  async list(
    @CurrentCaller() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<QualityCheck>> {
    const scope = await this.lookup.scope(caller, query.space_id);
    const filter = { ...checkFilterOf(scope, query), includeArchived: query.include_archived };
    return this.views.list(filter, query.sort, query, reply);
  }

  @Get('quality/checks/:id')
  @Needs('viewer')
  @Documented('One check.', checkDetailSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
  ): Promise<CheckDetail> {
    return this.views.detail(await this.lookup.check(caller, checkId));
  }

  @Get('s/:space/quality/:slug')
  @Needs('viewer')
  @Documented('One check, by its slug.', checkDetailSchema)
  async bySlug(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) check: string,
  ): Promise<CheckDetail> {
    return this.views.detail(await this.lookup.checkBySlug(caller, space, check));
  }

  @Get('s/:space/quality/products/:slug')
  @Needs('viewer')
  @Documented("A product's checks.", listingSchema(qualityCheckSchema))
  async ofProduct(
    @CurrentCaller() scope: Caller,
    @Param('space', { schema: slug }) space: string,
    @Param('slug', { schema: slug }) name: string,
    @Query({ schema: productQuery }) query: z.infer<typeof productQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<QualityCheck>> {
    const { id: spaceId } = await this.lookup.space(scope, space, 'space');
    const [stored] = await this.spaces.productsBySlugs(spaceId, [name]);
    const product = this.lookup.visibleProduct(
      scope,
      stored,
      `"${name}" in the space "${space}"`,
      'slug',
    );

    const filter = { scope, productId: product.id, includeArchived: query.include_archived };
    return this.views.list(filter, 'name', query, reply);
  }

  @Patch('quality/checks/:id')
  @Needs('editor')
  @Documented('Changes a check, which gives it a new version.', checkDetailSchema)
  async change(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: patchSchema }) { version, ...patch }: CheckPatch,
  ): Promise<CheckDetail> {
    const changes = changesIn(patch, await this.one(caller, checkId));
    const check = await this.editor.change(caller, checkId, () => changes, version);
    return this.views.detail(check);
  }

  @Post('quality/checks/:id/archive')
  @HttpCode(200)
  @Needs('editor')
  @Documented('Archives a check, or brings it back.', checkDetailSchema)
  async archive(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Body({ schema: archiveSchema }) body: z.infer<typeof archiveSchema>,
  ): Promise<CheckDetail> {
    const check = await this.editor.change(caller, checkId, (spec) => ({
      is_archived: body.is_archived ?? !spec.is_archived,
    }));
    return this.views.detail(check);
  }

  @Get('quality/checks/:id/versions')
  @Needs('viewer')
  @Documented("A check's versions, newest first.", listingSchema(versionSchema))
  async versions(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) checkId: string,
    @Query({ schema: mapping(pagingShape) }) paging: Paging,
  ): Promise<Listing<VersionView>> {
    await this.lookup.check(caller, checkId);
    return listing(await this.checks.versions(checkId, caller, paging), paging, versionView);
  }
}
