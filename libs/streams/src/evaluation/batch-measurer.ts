import {
  measureWindows,
  WINDOW_COLUMN,
  WINDOW_TABLE,
  type WindowReader,
  type WindowRequest,
} from '#libs/engine';
import { type InMemoryColumn, type InMemoryDatabase, openInMemoryDatabase } from '#libs/sources';
import { messageOf } from '#libs/text';
import { maskedPaths } from '../fields/masked-paths.js';
import { findColumns } from '../fields/sql-names.js';
import type { StreamProcessorOptions } from '../options.js';
import { cellText } from '../rows/row.js';
import type { WindowBatch } from './table-schema.js';

/** A reader for each request, or the reason why the batch could not be measured at all. */
export type MeasuredBatch = { readers: WindowReader[] } | { error: string };

/** Nested values could hold a masked field anywhere, so with any mask they are masked whole. */
function maskFor(columns: readonly InMemoryColumn[], mask: readonly string[]): string[] {
  if (mask.length === 0) {
    return [];
  }
  const names = columns.map(({ name }) => name);
  const nested = columns.filter(({ type, castTo }) => type === 'json' && !castTo);
  return [...mask, ...nested.map(({ name }) => name), ...maskedPaths(names, mask)];
}

/**
 * Loads a batch of windows into an in-memory database, and has the engine measure it there. The
 * database holds one batch at a time, and is opened when the first comes.
 */
export class BatchMeasurer {
  private database: Promise<InMemoryDatabase> | undefined;

  constructor(private readonly options: StreamProcessorOptions) {}

  /** The readers may query the table, so they must be used before the next call. */
  async measure(batch: WindowBatch, requests: readonly WindowRequest[]): Promise<MeasuredBatch> {
    const { source, clock, signal } = this.options;
    const { windows, columns, width } = batch;
    this.database ??= openInMemoryDatabase({ timezone: source.timezone, cellText, findColumns });
    const database = await this.database;

    try {
      await database.load({
        name: WINDOW_TABLE,
        partitionColumn: WINDOW_COLUMN,
        columns,
        width,
        partitions: windows,
      });
      const mask = maskFor(columns, source.mask);
      const table = database.asSource({ name: source.name, samples: source.samples, mask }, clock);
      const windowEnds = windows.map(({ endMs }) => endMs);
      const readers = await measureWindows(table, requests, windowEnds, {
        clock,
        signal,
        isStatementError: (message) => database.isStatementError(message),
      });
      return { readers };
    } catch (error) {
      signal?.throwIfAborted();
      return { error: messageOf(error) };
    }
  }

  async close(): Promise<void> {
    const database = await this.database;
    await database?.close();
  }
}
