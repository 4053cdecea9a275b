import { once } from 'node:events';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { UsageError } from '../exit.js';
import { fileFault } from './input.js';

/** Where lines go: a file, or for `-` stdout. */
export class Output {
  private constructor(
    private readonly handle: FileHandle | null,
    private readonly swap: { from: string; to: string } | null,
  ) {}

  /**
   * With `isWhole`, a regular file is replaced only by `close`, so that a run that fails leaves it
   * as it was.
   */
  static async open(flag: string, path: string, isWhole: boolean): Promise<Output> {
    if (path === '-') {
      return new Output(null, null);
    }
    const found = await stat(path).catch(() => null);
    const to = found?.isFile() ? await realpath(path) : path;
    const swap =
      isWhole && (found?.isFile() ?? true) ? { from: `${to}.${process.pid}.part`, to } : null;
    return new Output(
      await open(swap?.from ?? path, 'w', found?.mode).catch(fileFault(flag, path)),
      swap,
    );
  }

  async write(data: string | Buffer): Promise<void> {
    if (data.length === 0) {
      return;
    }
    if (this.handle) {
      return this.handle.writeFile(data);
    }
    if (!process.stdout.destroyed && !process.stdout.write(data)) {
      await once(process.stdout, 'drain').catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    await this.handle?.close();
    if (this.swap) {
      await rename(this.swap.from, this.swap.to);
    }
  }

  /** It does nothing after `close`. */
  async discard(): Promise<void> {
    await this.handle?.close();
    if (this.swap) {
      await rm(this.swap.from, { force: true });
    }
  }
}

/** Two flags that name one file would have it overwritten. */
export async function refuseSameFile(
  paths: [flag: string, path: string | undefined][],
): Promise<void> {
  const seen = new Map<string, string>();
  for (const [flag, path] of paths) {
    if (path === undefined || (path === '-' && flag === '--input')) {
      continue;
    }
    const found = path === '-' ? null : await stat(path).catch(() => null);
    if (found && !found.isFile()) {
      continue;
    }
    const identity = found ? `${found.dev} ${found.ino}` : resolve(path);
    const other = seen.get(identity);
    if (other !== undefined && other !== flag) {
      throw new UsageError(`${other} and ${flag} are the same file, ${path}`);
    }
    seen.set(identity, flag);
  }
}
