import { Inject, Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { Store } from '#libs/store';

const MAX_AGE_SECONDS = 30 * 86_400;

/**
 * Guards against cross-site request forgery. A page of another origin can send this header only
 * after a CORS preflight, which the API never allows.
 */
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
    // Browsers share cookies across ports, and two servers on one machine must not sign each other
    // out.
    this.name = `assay_${store.installationId.slice(0, 8)}`;
  }

  read(request: FastifyRequest): string | undefined {
    const prefix = `${this.name}=`;
    const cookies = request.headers.cookie?.split(/; */) ?? [];
    const value = cookies.find((cookie) => cookie.startsWith(prefix))?.slice(prefix.length);
    return value && isFromUi(request) ? Buffer.from(value, 'base64url').toString() : undefined;
  }

  /** The Set-Cookie header that signs a browser in. With a null token, it signs the browser out. */
  header(token: string | null, { headers }: FastifyRequest): string {
    const isSecure = (headers.origin ?? this.config.publicUrl)?.startsWith('https:');
    const value = Buffer.from(token ?? '').toString('base64url');
    const maxAge = token === null ? 0 : MAX_AGE_SECONDS;
    const cookie = `${this.name}=${value}; Max-Age=${maxAge}; Path=/; HttpOnly; SameSite=Strict`;
    return isSecure ? `${cookie}; Secure` : cookie;
  }
}
