import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Setting } from '#libs/settings';
import { messageOf } from '#libs/text';
import { SourceError } from '../source-error.js';
import type { TlsConfig } from './settings.js';

/** A server's URL, with its login and path percent-decoded. */
export interface Address {
  url: URL;
  user: string;
  password: string;
  /** The parts of the URL's path. */
  path: string[];
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * Parses and validates a source's URL. `form` is an example for the error message. The URL's path
 * may have at most as many parts as the example's.
 */
export function readAddress(written: string, schemes: readonly string[], form: string): Address {
  const url = URL.canParse(written) ? new URL(written) : null;
  const path = url?.pathname.split('/').filter(Boolean).map(decoded) ?? [];
  const maxPathParts = form.split('/').length - 'scheme://host'.split('/').length;

  // Ignoring an option such as ?ssl=true would send the password in the clear.
  if (
    !url?.hostname ||
    !schemes.includes(url.protocol.slice(0, -1)) ||
    url.search ||
    url.hash ||
    path.length > maxPathParts
  ) {
    throw new SourceError(
      'internal',
      `its url must be like ${form}, with the password percent-encoded and no options`,
    );
  }
  return { url, user: decoded(url.username), password: decoded(url.password), path };
}

export interface TlsOptions {
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  rejectUnauthorized: boolean;
}

/** Reads the certificate files into options for Node's TLS. */
export function readTls({ directory, ca, cert, key, verify }: TlsConfig): TlsOptions {
  const read = (file: Setting | null): Buffer | undefined => {
    try {
      return file ? readFileSync(resolve(directory, file.reveal())) : undefined;
    } catch (error) {
      throw new SourceError('internal', `cannot read a file of its tls: ${messageOf(error)}`);
    }
  };
  return { ca: read(ca), cert: read(cert), key: read(key), rejectUnauthorized: verify };
}

/** Validates the names of session settings, and drops those that null leaves to the server. */
export function givenSettings(
  settings: Readonly<Record<string, string | null>>,
): [name: string, value: string][] {
  const given: [string, string][] = [];
  for (const [name, value] of Object.entries(settings)) {
    if (!/^[a-z_][\w.]*$/i.test(name)) {
      throw new SourceError('internal', `"${name}" is not the name of a setting`);
    }
    if (value !== null) {
      given.push([name, value]);
    }
  }
  return given;
}
