import { AssayClient } from '#libs/sdk';
import { dataDirectoryOf, readAddress, readToken, tokenFromEnvironment } from './data-directory.js';
import { UsageError } from './exit.js';
import { type ClientOptions, DEFAULT_PORT } from './options.js';

/** Retries end this soon at first, so that a user learns quickly that no server is running. */
const FIRST_CONTACT_MS = 2000;

/**
 * Creates a client of the server that the options name, or else of the one that serves this
 * project.
 */
export async function clientOf(options: ClientOptions & { config?: string }): Promise<AssayClient> {
  const directory = dataDirectoryOf(options);
  const localUrl = (await readAddress(directory)) ?? `http://127.0.0.1:${DEFAULT_PORT}`;
  const url = options.url || localUrl;
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new UsageError("the server's URL must begin with http:// or https://");
  }

  // The project's own token is never sent to another server.
  const isLocal = new URL(url).origin === localUrl;
  const token = tokenFromEnvironment() ?? (isLocal ? await readToken(directory) : null);
  if (!token) {
    throw new UsageError('set ASSAY_URL and ASSAY_TOKEN, or start "assay serve" in this project');
  }
  return new AssayClient(url, token, { firstContactMs: FIRST_CONTACT_MS });
}
