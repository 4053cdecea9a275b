import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { type DataSource, IsNull } from 'typeorm';
import { CallBatcher } from '../database/call-batcher.js';
import { rows } from '../database/sql.js';
import { TokenRow } from './token.entity.js';

export type NewToken = Pick<TokenRow, 'name' | 'role' | 'spaceIds' | 'sources' | 'createdBy'>;
export type Bearer = Pick<TokenRow, 'id' | 'name' | 'role' | 'spaceIds' | 'sources'>;

const SECRET = /^assay_[\w-]{32}$/;

const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

export class TokenStore {
  /** Requests that come together share a statement, but never one that began before they did. */
  private readonly lookups = new CallBatcher(async (hashes: string[]) => {
    const sql =
      'SELECT hash, id, name, role, space_ids AS "spaceIds", sources FROM assay.tokens WHERE hash = ANY($1) AND revoked_at IS NULL';
    const found = await rows<Bearer & { hash: string }>(this.database.manager, sql, [
      [...new Set(hashes)],
    ]);
    const byHash = new Map(found.map(({ hash, ...bearer }) => [hash, bearer]));
    return hashes.map((hash) => byHash.get(hash) ?? null);
  });

  constructor(private readonly database: DataSource) {}

  /** Null if a token that is not revoked has the name. Only the secret's hash is kept. */
  async create(token: NewToken, now: Date): Promise<{ row: TokenRow; secret: string } | null> {
    const secret = `assay_${randomBytes(24).toString('base64url')}`;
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
    return (await this.find(row.id)) && { row, secret };
  }

  /** Asked anew for every request, so that a revocation holds at once on every replica. */
  async bearerOf(secret: string): Promise<Bearer | null> {
    return SECRET.test(secret) ? this.lookups.ask(hashOf(secret)) : null;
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
}
