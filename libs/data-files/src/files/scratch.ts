import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * How long an outdated copy is kept. A query opens its files well within this time, and can go on
 * reading a file that is removed afterwards.
 */
export const RETIRED_COPY_MS = 15 * 60_000;

const roots = new Set<string>();

function removeRoots(): void {
  for (const root of roots) {
    rmSync(root, { recursive: true, force: true });
  }
}

/** A private temporary folder for copies of users' files. It is created on first use. */
export class Scratch {
  private root: string | undefined;
  private count = 0;
  private readonly timers = new Set<NodeJS.Timeout>();

  newFolder(): string {
    if (this.root === undefined) {
      this.root = mkdtempSync(join(tmpdir(), 'assay-files-'));
      if (roots.size === 0) {
        process.once('exit', removeRoots);
      }
      roots.add(this.root);
    }

    this.count += 1;
    const folder = join(this.root, String(this.count));
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  }

  /** Removes folders that no query uses. A failure is ignored, since `close` tries again. */
  async discard(folders: readonly string[]): Promise<void> {
    await Promise.allSettled(folders.map((folder) => rm(folder, { recursive: true, force: true })));
  }

  /** Removes folders after a delay, because running queries may still use them. */
  retire(folders: readonly string[]): void {
    if (folders.length === 0) {
      return;
    }
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      void this.discard(folders);
    }, RETIRED_COPY_MS).unref();
    this.timers.add(timer);
  }

  async close(): Promise<void> {
    for (const timer of this.timers) {
      clearTimeout(timer);
    }
    this.timers.clear();

    const { root } = this;
    if (root === undefined) {
      return;
    }
    this.root = undefined;
    await rm(root, { recursive: true, force: true });
    roots.delete(root);
    if (roots.size === 0) {
      process.off('exit', removeRoots);
    }
  }
}
