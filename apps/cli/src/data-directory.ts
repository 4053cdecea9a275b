import { randomBytes } from 'node:crypto';
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';

const DEFAULT_DIRECTORY = '.assay';

/** The folder of a server's own files: its token, its address and the embedded servers' data. */
export function dataDirectoryOf({
  dataDir,
  config = 'assay.yml',
}: {
  dataDir?: string;
  config?: string;
}): string {
  return resolve(dataDir ?? join(dirname(config), DEFAULT_DIRECTORY));
}

async function readIfPresent(path: string): Promise<string | null> {
  try {
    return (await readFile(path, 'utf8')).trim() || null;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') {
      return null;
    }
    throw error;
  }
}

/** The token in ASSAY_TOKEN, which takes the place of the directory's. */
export function tokenFromEnvironment(): string | null {
  return process.env.ASSAY_TOKEN?.trim() || null;
}

export function readToken(directory: string): Promise<string | null> {
  return readIfPresent(join(directory, 'token'));
}

/**
 * Returns the directory's token, and creates it on first use. Replicas that start together get the
 * same one.
 */
export async function ensureToken(directory: string): Promise<string> {
  const existing = await readToken(directory);
  if (existing) {
    return existing;
  }

  const token = `assay_${randomBytes(24).toString('base64url')}`;
  const draft = join(directory, `token.${randomBytes(6).toString('hex')}`);
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await writeFile(draft, `${token}\n`, { mode: 0o600 });

  // A link appears whole and never replaces a file, so the first replica wins.
  await link(draft, join(directory, 'token')).catch(async (error: unknown) => {
    if (!(await readToken(directory))) {
      throw error;
    }
  });
  await rm(draft);
  return (await readToken(directory)) ?? token;
}

/** Where the API last listened, so that `assay run` in the same project needs no settings. */
export function readAddress(directory: string): Promise<string | null> {
  return readIfPresent(join(directory, 'address')).catch(() => null);
}

/**
 * Records the API's address. It also keeps the default directory, which holds passwords, out of
 * git.
 */
export async function writeAddress(directory: string, url: string): Promise<void> {
  const writes = [writeFile(join(directory, 'address'), `${url}\n`)];
  if (basename(directory) === DEFAULT_DIRECTORY) {
    writes.push(writeFile(join(directory, '.gitignore'), '*\n'));
  }
  // Failures are ignored: both files are conveniences, and a container's directory may be
  // read-only.
  await Promise.allSettled(writes);
}
