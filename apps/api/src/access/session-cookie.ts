import { Inject, Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { Store } from '#libs/store';

const LIFE_SECONDS = 30 * 86_400;

/** A page of another origin cannot send this without the API's leave, which it never gives. */
export const UI_HEADER = 'x-assay-ui';

export function isFromUi({ headers }: FastifyRequest): boolean {
  return (
    headers[UI_HEADER] !== undefined &&
    (headers['sec-fetch-site'] ?? 'same-origin') === 'same-origin'
  );
}

/** The cookie in which a browser holds its token. */
@Injectable()
export class SessionCookie {
  private readonly name: string;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    store: Store,
  ) {
    // Cookies know no ports, and two servers on one machine must not sign each other out.
    this.name = `assay_${store.installationId.slice(0, 8)}`;
  }

  read(request: FastifyRequest): string | undefined {
    const pairs = request.headers.cookie?.split(/; */) ?? [];
    const value = pairs
      .find((pair) => pair.startsWith(`${this.name}=`))
      ?.slice(this.name.length + 1);
    return value && isFromUi(request) ? Buffer.from(value, 'base64url').toString() : undefined;
  }

  /** The Set-Cookie header that signs in or, for null, out. */
  header(token: string | null, { headers }: FastifyRequest): string {
    const isSecure = (headers.origin ?? this.config.publicUrl)?.startsWith('https:');
    const value = Buffer.from(token ?? '').toString('base64url');
    return `${this.name}=${value}; Max-Age=${token === null ? 0 : LIFE_SECONDS}; Path=/; HttpOnly; SameSite=Strict${isSecure ? '; Secure' : ''}`;
  }
}
