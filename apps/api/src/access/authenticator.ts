import { createHash, timingSafeEqual } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { EVERYTHING, TokenStore } from '#libs/store';
import type { Caller } from './caller.js';

/** The injection token of the secret that the server was started with. */
export const ROOT_TOKEN = Symbol('root token');

/** The built-in admin, who holds the root token and has no row in the store. */
export const ROOT = {
  id: '00000000-0000-0000-0000-000000000000',
  name: 'admin',
  role: 'admin',
  ...EVERYTHING,
} as Caller;

const hash = (token: string): Buffer => createHash('sha256').update(token).digest();

/** Finds the caller that a token belongs to. */
@Injectable()
export class Authenticator {
  private readonly rootHash: Buffer;

  constructor(
    @Inject(ROOT_TOKEN) rootToken: string,
    private readonly tokens: TokenStore,
  ) {
    this.rootHash = hash(rootToken);
  }

  async callerOf(token: string): Promise<Caller | null> {
    return timingSafeEqual(hash(token), this.rootHash) ? ROOT : this.tokens.bearerOf(token);
  }
}
