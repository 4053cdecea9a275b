import type { Dialect } from '#libs/sql';
import type { Driver, NextRows, Row, Rows, Table } from '../driver.js';
import { SourceError } from '../source-error.js';
import { withTimeout } from '../timeout.js';

/** How long to wait for a server to confirm that it has stopped a query. */
export const CANCEL_WAIT_MS = 5000;

/** One batch of a query's answer. It may have no rows. */
export interface Page {
  /** Empty until they are known. */
  columns: string[];
  rows: Row[];
}

const READ_STATEMENT = /^[\s(]*(SELECT|WITH|DESCRIBE|SHOW)\b/i;

async function nextRows(pages: AsyncGenerator<Page, void>): Promise<Row[]> {
  for (let page = await pages.next(); !page.done; page = await pages.next()) {
    if (page.value.rows.length > 0) {
      return page.value.rows;
    }
  }
  return [];
}

/**
 * The base of drivers whose server sends rows in pages. A subclass gives `pages`. This class builds
 * `query` and `stream` on that, applies the timeout, and refuses statements that do not read.
 */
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
   * Runs a query and yields its pages. It must throw only SourceErrors. If `stop` aborts or the
   * pages are left unread, it must stop the query on the server before it ends.
   */
  protected abstract pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void>;

  query(sql: string, signal?: AbortSignal): Promise<Rows> {
    return this.read(sql, signal, async (pages) => {
      const received: Page[] = [];
      for await (const page of pages) {
        received.push(page);
      }
      return {
        columns: received.at(-1)?.columns ?? [],
        rows: received.flatMap((page) => page.rows),
      };
    });
  }

  stream<T>(
    sql: string,
    consume: (next: NextRows) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    return this.read(sql, signal, (pages) => {
      // A generator that has thrown reports that it is done, which would look like the end of the
      // rows. So each batch waits for the one before, and fails if that one failed.
      let batch = Promise.resolve<Row[]>([]);
      return consume(() => {
        batch = batch.then(() => nextRows(pages));
        return batch;
      });
    });
  }

  private read<T>(
    sql: string,
    signal: AbortSignal | undefined,
    work: (pages: AsyncGenerator<Page, void>) => Promise<T>,
  ): Promise<T> {
    if (!READ_STATEMENT.test(sql)) {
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
  protected bounded<T>(
    signal: AbortSignal | undefined,
    work: (stop: AbortSignal) => Promise<T>,
  ): Promise<T> {
    return withTimeout(this.timeoutMs, signal, (stop) => {
      signal?.throwIfAborted();
      return work(stop);
    });
  }
}
