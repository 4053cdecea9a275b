import { DataFileError } from './data-file-error.js';
import { findFiles, type FoundFile } from './find-files.js';
import type { FileOptions, FileTable } from './options.js';
import type { Part } from './part.js';
import type { PreparedTable } from './prepared-table.js';
import { Scratch } from './scratch.js';
import { SharedWork } from './shared-work.js';

interface Version {
  stamps: string;
  work: SharedWork<PreparedTable>;
  /**
   * The files as they were opened, by stamp. It passes from version to version, so unchanged files
   * are not redone.
   */
  parts: Map<string, Part>;
  /** Set after a fault that is not the files' own, such as a full disk. */
  worthRetrying: boolean;
}

/**
 * Turns files into SQL for DuckDB, and remembers the answer for as long as the files stay the same.
 */
export class DataFiles {
  private readonly scratch = new Scratch();
  private readonly tables = new Map<string, Version>();
  private closed = false;

  /**
   * `timestampsIn` is the zone of timestamps without one, for a column in which others have one.
   */
  constructor(private readonly timestampsIn = 'UTC') {}

  async prepare(
    table: FileTable,
    baseDirectory: string,
    signal?: AbortSignal,
  ): Promise<PreparedTable> {
    const files = await findFiles(table, baseDirectory);
    signal?.throwIfAborted();
    if (this.closed) {
      throw new Error('the data files have been closed');
    }

    const { path, ...options } = table;
    const key = JSON.stringify([baseDirectory, path, options]);
    const stamps = files.map((file) => file.stamp).join('\n');
    let version = this.tables.get(key);
    if (version?.stamps !== stamps || version.work.stopped || version.worthRetrying) {
      version = this.nextVersion(version, stamps, files, options);
      this.tables.set(key, version);
    }
    const prepared = await version.work.wait(signal);
    return { ...prepared, paths: [...prepared.paths] };
  }

  async close(): Promise<void> {
    this.closed = true;
    const versions = [...this.tables.values()];
    this.tables.clear();
    for (const { work } of versions) {
      work.stop();
    }
    await Promise.all(versions.map(({ work }) => work.ended));
    await this.scratch.close();
  }

  private nextVersion(
    last: Version | undefined,
    stamps: string,
    files: FoundFile[],
    options: FileOptions,
  ): Version {
    const parts = last?.parts ?? new Map<string, Part>();
    let earlier = last?.work;
    const work = new SharedWork(async (signal) => {
      signal.addEventListener('abort', () => this.closed && earlier?.stop());
      await earlier?.ended;
      // Or a long-lived server would keep every version there has been.
      earlier = undefined;
      try {
        const { buildTable } = await import('./build-table.js');
        return await buildTable(files, parts, {
          options,
          timestampsIn: this.timestampsIn,
          scratch: this.scratch,
          signal,
        });
      } catch (error) {
        version.worthRetrying = !(error instanceof DataFileError);
        throw error;
      }
    });
    const version: Version = { stamps, work, parts, worthRetrying: false };
    return version;
  }
}
