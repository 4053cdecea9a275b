import { randomUUID } from 'node:crypto';
import { Body, Controller, ForbiddenException, Get, Param, Patch, Post } from '@nestjs/common';
import { z } from 'zod';
import { slugSchema } from '#libs/dsl';
import { digest, slugOf, UUID } from '#libs/model';
import { type SpaceRow, SpaceStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { FieldError } from '../http/errors.js';
import { id, instant, optionalBody, slug } from '../http/fields.js';
import { Documented } from '../http/open-api.js';

export const namingShape = {
  name: z.string().trim().min(1).max(200),
  slug: slugSchema.optional().describe('By default, derived from the name. It cannot be changed.'),
  description: z.string().max(10_000).nullish(),
};

export function slugFor({ name, slug: given }: { name: string; slug?: string }): string {
  const chosen = given ?? (slugOf(name) || digest(name).slice(0, 8));
  if (UUID.test(chosen)) {
    throw new FieldError(400, 'slug', 'it must not look like an id');
  }
  return chosen;
}

/** A space is everyone's who has it, whatever their sources. */
function refuseLimited(isLimited: unknown): void {
  if (isLimited) {
    throw new ForbiddenException("this reaches beyond the token's scope");
  }
}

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
    private readonly reach: Reach,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Needs('admin')
  @Documented('Makes a space.', spaceSchema, 201)
  async create(
    @Who() caller: Caller,
    @Body({ schema: createSchema }) body: z.infer<typeof createSchema>,
  ): Promise<SpaceView> {
    refuseLimited(caller.spaceIds ?? caller.sources);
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
  async list(@Who() { spaceIds }: Caller): Promise<{ items: SpaceView[] }> {
    return {
      items: (await this.spaces.all())
        .filter((space) => spaceIds?.includes(space.id) ?? true)
        .map(spaceView),
    };
  }

  @Get(':space')
  @Needs('viewer')
  @Documented('One space, by its id or slug.', spaceSchema)
  async one(
    @Who() caller: Caller,
    @Param('space', { schema: slug }) space: string,
  ): Promise<SpaceView> {
    return spaceView(await this.reach.space(caller, space, 'space'));
  }

  @Patch(':space')
  @Needs('admin')
  @Documented("Changes a space's name or description.", spaceSchema)
  async change(
    @Who() caller: Caller,
    @Param('space', { schema: slug }) space: string,
    @Body({ schema: changeSchema }) body: z.infer<typeof changeSchema>,
  ): Promise<SpaceView> {
    refuseLimited(caller.sources);
    const changed = { ...(await this.reach.space(caller, space, 'space')), ...body };
    await this.spaces.change(changed.id, { name: changed.name, description: changed.description });
    return spaceView(changed);
  }
}
