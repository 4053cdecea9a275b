import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { z } from 'zod';
import { withoutNulls } from '#libs/quality';
import { isWithin, ROLES, type SpaceRow, SpaceStore, type TokenRow, TokenStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { Documented } from '../http/documented.js';
import { FieldError, orNotFound } from '../http/errors.js';
import { id, instant, shortText } from '../http/fields.js';
import { ROOT } from './authenticator.js';
import { type Caller, CurrentCaller, Needs } from './caller.js';
import { ScopedLookup } from './scoped-lookup.js';

const scopeList = z.array(shortText(200)).min(1).max(100).optional();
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
    spaces: scopeList.describe("Slugs or ids. By default, all of the caller's."),
    sources: scopeList.describe("By default, all of the caller's."),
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
  const { spaceIds } = token;
  const slugs = spaceIds
    ? spaces.filter((space) => spaceIds.includes(space.id)).map((space) => space.slug)
    : null;
  return {
    id: token.id,
    name: token.name,
    role: token.role,
    spaces: slugs,
    sources: token.sources,
    created_by: token.createdBy,
    created_at: token.createdAt.toISOString(),
    revoked_at: token.revokedAt?.toISOString() ?? null,
  };
}

/** An admin manages the tokens whose scope lies within its own. */
@Controller('tokens')
export class TokensController {
  constructor(
    private readonly tokens: TokenStore,
    private readonly spaces: SpaceStore,
    private readonly lookup: ScopedLookup,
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
    @CurrentCaller() caller: Caller,
    @Body({ schema: createSchema }) body: z.infer<typeof createSchema>,
  ): Promise<TokenView & { token: string }> {
    const token = {
      name: body.name,
      role: body.role,
      spaceIds: body.spaces ? await this.resolveSpaces(caller, body.spaces) : caller.spaceIds,
      sources: body.sources ? this.resolveSources(caller, body.sources) : caller.sources,
      createdBy: caller.name,
    };

    const isReserved = body.name.toLowerCase() === ROOT.name;
    const created = isReserved ? null : await this.tokens.create(token, this.clock.now());
    if (!created) {
      throw new FieldError(409, 'name', `another token is called "${body.name}"`);
    }
    return { ...tokenView(created.row, await this.spaces.all()), token: created.secret };
  }

  @Get()
  @Needs('admin')
  @Documented('Tokens, by name, without their secrets.', z.object({ items: z.array(tokenSchema) }))
  async list(@CurrentCaller() caller: Caller): Promise<{ items: TokenView[] }> {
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
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) tokenId: string,
  ): Promise<TokenView> {
    const stored = await this.tokens.find(tokenId);
    const token = orNotFound(stored && isWithin(stored, caller) ? stored : null, 'token', tokenId);
    const now = this.clock.now();
    await this.tokens.revoke(tokenId, now);
    return tokenView({ ...token, revokedAt: token.revokedAt ?? now }, await this.spaces.all());
  }

  private async resolveSpaces(caller: Caller, idsOrSlugs: string[]): Promise<string[]> {
    const spaces = await Promise.all(
      idsOrSlugs.map((idOrSlug) => this.lookup.space(caller, idOrSlug, 'spaces')),
    );
    return [...new Set(spaces.map((space) => space.id))];
  }

  private resolveSources(caller: Caller, names: string[]): string[] {
    const { streams } = this.lookup.configFor(caller);
    const sources = names.map((name) =>
      streams.has(name) ? name : this.lookup.connector(caller, name, 'sources'),
    );
    return [...new Set(sources)];
  }
}
