import { DataFileError } from './data-file-error.js';
import { findFiles, type FoundFile } from './files/find-files.js';
import type { InputFile } from './files/input-file.js';
import { Scratch } from './files/scratch.js';
import type { FileOptions, FileTable } from './options.js';
import type { PreparedTable } from './prepared-table.js';
import { SharedWork } from './shared-work.js';

/** The build of a table for one state of its files. */
interface Version {
  /** The fingerprints of all the files, joined. */
  fingerprints: string;
  work: SharedWork<PreparedTable>;
  /**
   * The opened files by fingerprint. Each version passes the map on to the next, so that an
   * unchanged file is not opened again.
   */
  inputs: Map<string, InputFile>;
  /** Set after a failure that the files did not cause, such as a full disk. */
  worthRetrying: boolean;
}

/** Turns files into SQL for DuckDB, and caches the result until the files change. */
export class DataFiles {
  private readonly scratch = new Scratch();
  private readonly tables = new Map<string, Version>();
  private closed = false;

  /**
   * `timestampsIn` is the zone of timestamps without an offset, in a column where others have one.
   */
  constructor(private readonly timestampsIn = 'UTC') {}

  /** Prepares the table from its files as they are at this moment. Callers share one build. */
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
    const fingerprints = files.map((file) => file.fingerprint).join('\n');
    let version = this.tables.get(key);
    if (version?.fingerprints !== fingerprints || version.work.stopped || version.worthRetrying) {
      version = this.nextVersion(version, fingerprints, files, options);
      this.tables.set(key, version);
    }

    const prepared = await version.work.wait(signal);
    return { ...prepared, paths: [...prepared.paths] };
  }

  /** Stops the builds that are running, and removes all temporary copies. */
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
    fingerprints: string,
    files: FoundFile[],
    options: FileOptions,
  ): Version {
    const inputs = last?.inputs ?? new Map<string, InputFile>();
    let previousWork = last?.work;
    const work = new SharedWork(async (signal) => {
      signal.addEventListener('abort', () => {
        if (this.closed) {
          previousWork?.stop();
        }
      });
      // Versions share the map of opened files, so they are built one at a time.
      await previousWork?.ended;
      // Without this, each version would keep all earlier ones in memory.
      previousWork = undefined;

      try {
        const { buildTable } = await import('./table/build-table.js');
        return await buildTable(files, inputs, {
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
    const version: Version = { fingerprints, work, inputs, worthRetrying: false };
    return version;
  }
}
