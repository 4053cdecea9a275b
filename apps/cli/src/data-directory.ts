import { randomBytes } from 'node:crypto';
import { link, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';

export function dataDirectoryOf({
  dataDir,
  config = 'assay.yml',
}: {
  dataDir?: string;
  config?: string;
}): string {
  return resolve(dataDir ?? join(dirname(config), '.assay'));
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

export function readToken(directory: string): Promise<string | null> {
  return readIfPresent(join(directory, 'token'));
}

/**
 * The directory's token, made on first use. Replicas that start together end up with the same one.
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

/** Also keeps the directory, which holds passwords, out of the project's git repository. */
export async function writeAddress(directory: string, url: string): Promise<void> {
  // Both are only conveniences, and a container's directory may well be read-only.
  await Promise.allSettled([
    writeFile(join(directory, 'address'), `${url}\n`),
    basename(directory) === '.assay' ? writeFile(join(directory, '.gitignore'), '*\n') : undefined,
  ]);
}
