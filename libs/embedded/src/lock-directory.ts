import { mkdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { lockFile } from './file-lock.js';

export interface DirectoryLock {
  release(): Promise<void>;
}

/**
 * Creates the directory if need be, and keeps other callers out of it until released or until this
 * process ends.
 */
export function lockDirectory(directory: string): Promise<DirectoryLock> {
  return lockDirectoryFor('assay', resolve(directory));
}

/**
 * Locks for different purposes do not exclude each other, so the servers may share one directory.
 */
export async function lockDirectoryFor(purpose: string, directory: string): Promise<DirectoryLock> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const path = join(directory, `${purpose}.lock`);
  const lock = await lockFile(path);
  if (lock === null) {
    const holder = await readFile(path, 'utf8').catch(() => '');
    const pid = /^\d+/.exec(holder)?.[0];
    throw new Error(
      `${directory} is in use by another Assay process${pid ? ` (pid ${pid})` : ''}; ` +
        'stop it, or choose another data directory',
    );
  }
  try {
    lock.writeHolder(`${process.pid}\n`);
  } catch (error) {
    lock.release();
    throw error;
  }
  return { release: () => Promise.resolve(lock.release()) };
}
