import { randomUUID } from 'node:crypto';
import { Body, Controller, ForbiddenException, Get, Param, Patch, Post } from '@nestjs/common';
import { z } from 'zod';
import { type SpaceRow, SpaceStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { Documented } from '../http/documented.js';
import { FieldError } from '../http/errors.js';
import { id, instant, optionalBody, slug } from '../http/fields.js';
import { namingShape, slugFor } from './naming.js';

const beyondScopeError = (): ForbiddenException =>
  new ForbiddenException("this reaches beyond the token's scope");

const createSchema = optionalBody(mapping(namingShape));
const changeSchema = mapping({
  name: namingShape.name.optional(),
  description: namingShape.description,
});

const spaceSchema = z
  .object({
    id,
    slug: z.string(),
    name: z.string(),
    description: z.string().nullable(),
    created_at: instant,
  })
  .meta({ id: 'Space' });
export type SpaceView = z.infer<typeof spaceSchema>;

const spaceView = ({ createdAt, ...space }: SpaceRow): SpaceView => ({
  ...space,
  created_at: createdAt.toISOString(),
});

@Controller('spaces')
export class SpacesController {
  constructor(
    private readonly spaces: SpaceStore,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Needs('admin')
  @Documented('Makes a space.', spaceSchema, 201)
  async create(
    @CurrentCaller() caller: Caller,
    @Body({ schema: createSchema }) body: z.infer<typeof createSchema>,
  ): Promise<SpaceView> {
    if (caller.spaceIds || caller.sources) {
      throw beyondScopeError();
    }

    const space = {
      id: randomUUID(),
      slug: slugFor(body),
      name: body.name,
      description: body.description ?? null,
      createdAt: this.clock.now(),
    };
    if (!(await this.spaces.add(space))) {
      throw new FieldError(409, 'slug', `another space has the slug "${space.slug}"`);
    }
    return spaceView(space);
  }

  @Get()
  @Needs('viewer')
  @Documented('Spaces, by slug.', z.object({ items: z.array(spaceSchema) }))
  async list(@CurrentCaller() { spaceIds }: Caller): Promise<{ items: SpaceView[] }> {
    const spaces = await this.spaces.all();
    const visible = spaces.filter((space) => spaceIds?.includes(space.id) ?? true);
    return { items: visible.map(spaceView) };
  }

  @Get(':space')
  @Needs('viewer')
  @Documented('One space, by its id or slug.', spaceSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
  ): Promise<SpaceView> {
    return spaceView(await this.lookup.space(caller, space, 'space'));
  }

  @Patch(':space')
  @Needs('admin')
  @Documented("Changes a space's name or description.", spaceSchema)
  async change(
    @CurrentCaller() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Body({ schema: changeSchema }) body: z.infer<typeof changeSchema>,
  ): Promise<SpaceView> {
    // A space is shared by tokens with any sources, so one that is limited to some may not change
    // it.
    if (caller.sources) {
      throw beyondScopeError();
    }

    const changed = { ...(await this.lookup.space(caller, space, 'space')), ...body };
    await this.spaces.change(changed.id, { name: changed.name, description: changed.description });
    return spaceView(changed);
  }
}
