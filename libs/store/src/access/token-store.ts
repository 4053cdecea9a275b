import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { type DataSource, IsNull } from 'typeorm';
import { CallBatcher } from '../database/call-batcher.js';
import { rows } from '../database/sql.js';
import { TokenRow } from './token.entity.js';

export type NewToken = Pick<TokenRow, 'name' | 'role' | 'spaceIds' | 'sources' | 'createdBy'>;
/** The caller behind a request, as its token describes it. */
export type Bearer = Pick<TokenRow, 'id' | 'name' | 'role' | 'spaceIds' | 'sources'>;

const SECRET_BYTES = 24;
const SECRET_FORMAT = /^assay_[\w-]{32}$/;

const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** Issues, looks up and revokes API tokens. Only the hash of a token's secret is stored. */
export class TokenStore {
  private readonly lookups = new CallBatcher((hashes: string[]) => this.bearersOf(hashes));

  constructor(private readonly database: DataSource) {}

  /** Returns null if another token has the name, and is not revoked. */
  async create(token: NewToken, now: Date): Promise<{ row: TokenRow; secret: string } | null> {
    const secret = `assay_${randomBytes(SECRET_BYTES).toString('base64url')}`;
    const row = {
      ...token,
      id: randomUUID(),
      hash: hashOf(secret),
      createdAt: now,
      revokedAt: null,
    };
    await this.database
      .createQueryBuilder()
      .insert()
      .into(TokenRow)
      .values({ ...row })
      .orIgnore()
      .execute();
    const inserted = await this.find(row.id);
    return inserted ? { row, secret } : null;
  }

  /** Nothing is cached, so that a revocation takes effect at once on every replica. */
  async bearerOf(secret: string): Promise<Bearer | null> {
    return SECRET_FORMAT.test(secret) ? this.lookups.call(hashOf(secret)) : null;
  }

  find(id: string): Promise<TokenRow | null> {
    return this.database.manager.findOneBy(TokenRow, { id });
  }

  all(): Promise<TokenRow[]> {
    return this.database.manager.find(TokenRow, { order: { name: 'ASC', createdAt: 'ASC' } });
  }

  async revoke(id: string, now: Date): Promise<void> {
    await this.database.manager.update(TokenRow, { id, revokedAt: IsNull() }, { revokedAt: now });
  }

  private async bearersOf(hashes: string[]): Promise<(Bearer | null)[]> {
    const found = await rows<Bearer & { hash: string }>(
      this.database.manager,
      `SELECT hash, id, name, role, space_ids AS "spaceIds", sources FROM assay.tokens
       WHERE hash = ANY($1) AND revoked_at IS NULL`,
      [[...new Set(hashes)]],
    );
    const byHash = new Map(found.map(({ hash, ...bearer }) => [hash, bearer]));
    return hashes.map((hash) => byHash.get(hash) ?? null);
  }
}
