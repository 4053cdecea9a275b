import { randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import {
  chmod,
  copyFile,
  lstat,
  mkdir,
  readdir,
  rename,
  rm,
  stat,
  symlink,
} from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { hasCode, unlessMissing } from '../system-error.js';
import type { Distribution } from './distribution.js';

const READABLE_BY_ALL = 0o755;
const WRITABLE_BY_OTHERS = 0o022;

/**
 * Makes or completes a copy of the distribution that any user can run and only this one can change.
 * The copy is shared by all of this user's servers, and several may be making it at once.
 */
export async function mirror({ root, links }: Distribution, copy: string): Promise<void> {
  await mkdir(copy, { mode: READABLE_BY_ALL }).catch(ignoreExisting);
  // Another user may have created the folder, since its name is predictable and its parent is open.
  const found = await lstat(copy);
  if (
    !found.isDirectory() ||
    found.uid !== process.geteuid?.() ||
    found.mode & WRITABLE_BY_OTHERS
  ) {
    throw Object.assign(new Error(`${copy} can be changed by another user`), { code: 'EPERM' });
  }
  await copyFolder(root, copy);
  for (const { path, original } of links) {
    await symlink(relative(dirname(path), original), join(copy, path)).catch(ignoreExisting);
  }
}

async function copyFolder(from: string, to: string): Promise<void> {
  await mkdir(to, { mode: READABLE_BY_ALL }).catch(ignoreExisting);
  await chmod(to, READABLE_BY_ALL);
  const entries = await readdir(from, { withFileTypes: true });
  const copies = entries
    .filter((entry) => !entry.isSymbolicLink())
    .map((entry) => {
      const copyEntry = entry.isDirectory() ? copyFolder : copyIfMissing;
      return copyEntry(join(from, entry.name), join(to, entry.name));
    });
  await Promise.all(copies);
}

async function copyIfMissing(from: string, to: string): Promise<void> {
  const [original, existing] = await Promise.all([stat(from), unlessMissing(stat(to))]);
  if (existing?.size === original.size) {
    return;
  }
  const partial = `${to}.${randomUUID()}`;
  try {
    await copyFile(from, partial, constants.COPYFILE_FICLONE);
    await chmod(partial, READABLE_BY_ALL);
    await rename(partial, to);
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
}

function ignoreExisting(error: unknown): void {
  if (!hasCode(error, 'EEXIST')) {
    throw error;
  }
}
