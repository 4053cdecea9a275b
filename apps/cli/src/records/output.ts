import { once } from 'node:events';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { UsageError } from '../exit.js';
import { fileFault } from './input.js';

/** A file that is written under a temporary name, and renamed when it is complete. */
interface PendingRename {
  from: string;
  to: string;
}

/** A file that a command writes lines to. The path `-` is stdout. */
export class Output {
  private constructor(
    /** Null for stdout. */
    private readonly handle: FileHandle | null,
    private readonly pendingRename: PendingRename | null,
  ) {}

  /**
   * With `isAtomic`, a regular file is replaced only by `close`, so that a run that fails leaves it
   * as it was.
   */
  static async open(flag: string, path: string, isAtomic: boolean): Promise<Output> {
    if (path === '-') {
      return new Output(null, null);
    }
    const existing = await stat(path).catch(() => null);
    const to = existing?.isFile() ? await realpath(path) : path;
    // A pipe or a device cannot be replaced, and is written directly.
    const isReplaceable = !existing || existing.isFile();
    const pendingRename =
      isAtomic && isReplaceable ? { from: `${to}.${process.pid}.part`, to } : null;

    const writtenPath = pendingRename?.from ?? path;
    const handle = await open(writtenPath, 'w', existing?.mode).catch(fileFault(flag, path));
    return new Output(handle, pendingRename);
  }

  async write(data: string | Buffer): Promise<void> {
    if (data.length === 0) {
      return;
    }
    if (this.handle) {
      return this.handle.writeFile(data);
    }
    if (process.stdout.destroyed) {
      return;
    }
    const hasRoom = process.stdout.write(data);
    if (!hasRoom) {
      await once(process.stdout, 'drain').catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    await this.handle?.close();
    if (this.pendingRename) {
      await rename(this.pendingRename.from, this.pendingRename.to);
    }
  }

  /** Closes the file and removes its temporary copy. After `close`, this does nothing. */
  async discard(): Promise<void> {
    await this.handle?.close();
    if (this.pendingRename) {
      await rm(this.pendingRename.from, { force: true });
    }
  }
}

/** Refuses two flags that name the same file, because one would overwrite the other's. */
export async function refuseSameFile(
  paths: [flag: string, path: string | undefined][],
): Promise<void> {
  const flagByFile = new Map<string, string>();
  for (const [flag, path] of paths) {
    if (path === undefined || (path === '-' && flag === '--input')) {
      continue;
    }
    const stats = path === '-' ? null : await stat(path).catch(() => null);
    if (stats && !stats.isFile()) {
      continue;
    }
    const identity = stats ? `${stats.dev} ${stats.ino}` : resolve(path);
    const otherFlag = flagByFile.get(identity);
    if (otherFlag !== undefined && otherFlag !== flag) {
      throw new UsageError(`${otherFlag} and ${flag} are the same file, ${path}`);
    }
    flagByFile.set(identity, flag);
  }
}
