import { type Address, readAddress } from '../server/address.js';
import { SourceError } from '../source-error.js';
import type { TrinoConfig } from './config.js';

const LOOPBACK_HOST = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** Where the server is, and the headers that identify Assay in every request to it. */
export interface Login {
  address: Address;
  headers: Record<string, string>;
}

/**
 * Reads a source's URL and token. Each secret is added to `secrets` as soon as it is known, so that
 * it is redacted from this function's own errors too.
 */
export function readLogin(config: TrinoConfig, secrets: string[]): Login {
  const url = config.url.reveal();
  const token = config.token?.reveal().trim();
  secrets.push(url, token ?? '');
  const address = readAddress(
    url,
    ['http', 'https'],
    'https://user:password@host:8443/catalog/schema',
  );

  const { user, password } = address;
  const headers: Record<string, string> = {};
  if (password) {
    const basic = Buffer.from(`${user}:${password}`).toString('base64');
    secrets.push(basic);
    headers.Authorization = `Basic ${basic}`;
  }
  // A token wins over a password.
  if (token) {
    headers.Authorization = `Bearer ${token}`;
  }

  const isPrivate = address.url.protocol === 'https:' || LOOPBACK_HOST.test(address.url.hostname);
  if (headers.Authorization && !isPrivate) {
    throw new SourceError(
      'internal',
      'with a password or a token, its url must begin with https://',
    );
  }

  // A token tells the server who the user is, so it needs no default name.
  if (user || !token) {
    headers['X-Trino-User'] = user || 'assay';
  }
  return { address, headers };
}
