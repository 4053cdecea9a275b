import { type Dialect } from '#libs/sql';
import type { Driver, NextRows, Row, Rows, Table } from '../driver.js';
import { SourceError, timedOut } from '../source-error.js';

/** How long to wait for a server to confirm that it has stopped a query. */
export const CANCEL_WAIT_MS = 5000;

export interface Page {
  /** Empty until they are known. */
  columns: string[];
  rows: Row[];
}

const READS = /^[\s(]*(SELECT|WITH|DESCRIBE|SHOW)\b/i;

async function nextRows(pages: AsyncGenerator<Page, void>): Promise<Row[]> {
  for (let page = await pages.next(); !page.done; page = await pages.next()) {
    if (page.value.rows.length > 0) {
      return page.value.rows;
    }
  }
  return [];
}

/** What the drivers of servers that send their rows in pages have in common. */
export abstract class ServerDriver implements Driver {
  abstract readonly dialect: Dialect;

  constructor(private readonly timeoutMs: number) {}

  abstract describe(table: readonly string[], signal?: AbortSignal): Promise<Table>;
  abstract describeQuery(sql: string, signal?: AbortSignal): Promise<Table>;
  abstract listTables(
    schema: string | null,
    signal?: AbortSignal,
    catalog?: string,
  ): Promise<string[]>;
  abstract secrets(): string[];
  abstract close(): Promise<void>;

  /**
   * Throws SourceErrors. If `stop` aborts or the pages are left unread, it stops the query on the
   * server, and then ends.
   */
  protected abstract pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void>;

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.read(sql, signal, async (pages) => {
      const all: Page[] = [];
      for await (const page of pages) {
        all.push(page);
      }
      return { columns: all.at(-1)?.columns ?? [], rows: all.flatMap((page) => page.rows) };
    });
  }

  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.read(sql, signal, (pages) => {
      // A generator that has thrown says that it is done, so each batch waits on the one before and
      // fails with it.
      let batch = Promise.resolve<Row[]>([]);
      return consume(() => (batch = batch.then(() => nextRows(pages))));
    });
  }

  private read<T>(
    sql: string,
    signal: AbortSignal | undefined,
    work: (pages: AsyncGenerator<Page, void>) => Promise<T>,
  ): Promise<T> {
    if (!READS.test(sql)) {
      return Promise.reject(new SourceError('client', 'only SELECT is allowed'));
    }
    return this.bounded(signal, async (stop) => {
      const pages = this.pages(sql, stop);
      try {
        return await work(pages);
      } finally {
        await pages.return();
      }
    });
  }

  /** Gives `work` a signal that also aborts at the source's timeout. */
  protected async bounded<T>(
    signal: AbortSignal | undefined,
    work: (stop: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, this.timeoutMs);
    signal?.addEventListener('abort', abort);
    try {
      signal?.throwIfAborted();
      const outcome = await work(stop.signal);
      // An answer that was cut short may look like one that has ended.
      stop.signal.throwIfAborted();
      return outcome;
    } catch (error) {
      throw stop.signal.aborted ? timedOut(this.timeoutMs) : error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }
}
