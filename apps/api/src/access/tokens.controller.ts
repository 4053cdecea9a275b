import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { z } from 'zod';
import { withoutNulls } from '#libs/quality';
import { isWithin, ROLES, type SpaceRow, SpaceStore, type TokenRow, TokenStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { FieldError, found } from '../http/errors.js';
import { id, instant, shortText } from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { ROOT } from './authenticator.js';
import { type Caller, Needs, Who } from './caller.js';
import { Reach } from './reach.js';

const scope = z.array(shortText(200)).min(1).max(100).optional();
const createSchema = z.preprocess(
  withoutNulls,
  mapping({
    name: z
      .string()
      .normalize('NFC')
      .regex(/^[\p{L}\p{N}][\p{L}\p{N}._@+-]{0,99}$/u, {
        error: 'a name has up to 100 letters, digits and . _ @ + -',
      }),
    role: z.enum(ROLES),
    spaces: scope.describe("Slugs or ids. By default, all of the caller's."),
    sources: scope.describe("By default, all of the caller's."),
  }),
);

const tokenSchema = z.object({
  id,
  name: z.string(),
  role: z.enum(ROLES),
  spaces: z.array(z.string()).nullable().describe('Null for all.'),
  sources: z.array(z.string()).nullable(),
  created_by: z.string(),
  created_at: instant,
  revoked_at: instant.nullable(),
});
type TokenView = z.infer<typeof tokenSchema>;

function tokenView(token: TokenRow, spaces: readonly SpaceRow[]): TokenView {
  return {
    id: token.id,
    name: token.name,
    role: token.role,
    spaces:
      token.spaceIds &&
      spaces.filter((space) => token.spaceIds?.includes(space.id)).map(({ slug }) => slug),
    sources: token.sources,
    created_by: token.createdBy,
    created_at: token.createdAt.toISOString(),
    revoked_at: token.revokedAt?.toISOString() ?? null,
  };
}

/** An admin manages the tokens that reach no further than its own. */
@Controller('tokens')
export class TokensController {
  constructor(
    private readonly tokens: TokenStore,
    private readonly spaces: SpaceStore,
    private readonly reach: Reach,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Needs('admin')
  @Documented(
    'Makes a token. Its secret is in this reply only.',
    tokenSchema.extend({ token: z.string() }),
    201,
  )
  async create(
    @Who() caller: Caller,
    @Body({ schema: createSchema }) body: z.infer<typeof createSchema>,
  ): Promise<TokenView & { token: string }> {
    const spaces =
      body.spaces &&
      (await Promise.all(body.spaces.map((space) => this.reach.space(caller, space, 'spaces'))));
    const { streams } = this.reach.configFor(caller);
    const sources = body.sources?.map((name) =>
      streams.has(name) ? name : this.reach.connector(caller, name, 'sources'),
    );
    const token = {
      name: body.name,
      role: body.role,
      spaceIds: spaces ? [...new Set(spaces.map((space) => space.id))] : caller.spaceIds,
      sources: sources ? [...new Set(sources)] : caller.sources,
      createdBy: caller.name,
    };
    const made =
      body.name.toLowerCase() === ROOT.name
        ? null
        : await this.tokens.create(token, this.clock.now());
    if (!made) {
      throw new FieldError(409, 'name', `another token is called "${body.name}"`);
    }
    return { ...tokenView(made.row, await this.spaces.all()), token: made.secret };
  }

  @Get()
  @Needs('admin')
  @Documented('Tokens, by name, without their secrets.', z.object({ items: z.array(tokenSchema) }))
  async list(@Who() caller: Caller): Promise<{ items: TokenView[] }> {
    const [tokens, spaces] = await Promise.all([this.tokens.all(), this.spaces.all()]);
    return {
      items: tokens
        .filter((token) => isWithin(token, caller))
        .map((token) => tokenView(token, spaces)),
    };
  }

  @Delete(':id')
  @Needs('admin')
  @Documented('Revokes a token, at once and for good.', tokenSchema)
  async revoke(
    @Who() caller: Caller,
    @Param('id', { schema: id }) tokenId: string,
  ): Promise<TokenView> {
    const stored = await this.tokens.find(tokenId);
    const token = found(stored && isWithin(stored, caller) ? stored : null, 'token', tokenId);
    const now = this.clock.now();
    await this.tokens.revoke(tokenId, now);
    return tokenView({ ...token, revokedAt: token.revokedAt ?? now }, await this.spaces.all());
  }
}
