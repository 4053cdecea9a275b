import { randomUUID } from 'node:crypto';
import { Agent } from 'node:https';
import type { Readable } from 'node:stream';
import {
  type ClickHouseClient,
  ClickHouseLogLevel,
  type ClickHouseSettings,
  createClient,
} from '@clickhouse/client';
import type { Row } from '../driver.js';
import { givenSettings, readAddress, readTls } from '../server/address.js';
import { CANCEL_WAIT_MS, type Page } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import { ANSWER_SETTINGS, pagesOf } from './answer.js';
import type { ClickHouseConfig } from './config.js';
import { lockedSetting, mayStillRun, toSourceError } from './faults.js';
import { text } from './quoting.js';
import { EXACT_SETTINGS, type Settings, USUAL_SETTINGS } from './settings.js';

/** Node's own limit on a response's headers, and room for one progress header. */
const HEADER_BYTES = 16_384;
const PROGRESS_BYTES = 512;

/** ClickHouse's HTTP interface. */
export class Connection {
  /** Empty until the first statement. */
  url = '';
  private client: ClickHouseClient | undefined;
  /** A user with readonly = 2 may change every setting but that one. */
  private isUserReadOnly = false;

  constructor(private readonly config: ClickHouseConfig) {}

  /** Sends one statement as it stands, with `settings` over the source's own. */
  async *pages(sql: string, settings: Settings, stop: AbortSignal): AsyncGenerator<Page, void> {
    const id = randomUUID();
    let body: Readable | undefined;
    // The client stops listening to the signal once the answer has begun.
    const cut = (): void => void body?.destroy();
    stop.addEventListener('abort', cut);
    let hasEnded = false;
    try {
      body = await this.send(sql, settings, id, stop);
      stop.throwIfAborted();
      yield* pagesOf(body);
      hasEnded = true;
    } catch (error) {
      hasEnded = !stop.aborted && !mayStillRun(error);
      throw toSourceError(error, this.config.timeoutMs);
    } finally {
      stop.removeEventListener('abort', cut);
      if (!hasEnded) {
        await this.kill(id).finally(cut);
      }
    }
  }

  async rows(sql: string, settings: Settings, stop: AbortSignal): Promise<Row[]> {
    const pages: Page[] = [];
    for await (const page of this.pages(sql, settings, stop)) {
      pages.push(page);
    }
    return pages.flatMap((page) => page.rows);
  }

  async close(): Promise<void> {
    await this.client?.close();
  }

  private async send(
    query: string,
    settings: Settings,
    id: string,
    stop: AbortSignal,
  ): Promise<Readable> {
    const timeout = String(this.timeoutSeconds);
    const setsReadOnly = !this.isUserReadOnly;
    const all = {
      // A row diff leaves one side unread while it waits for the other.
      ...Object.fromEntries(
        givenSettings({ ...USUAL_SETTINGS, http_send_timeout: timeout, ...this.config.settings }),
      ),
      // Results and safety depend on these, so they come last.
      ...settings,
      ...EXACT_SETTINGS,
      ...ANSWER_SETTINGS,
      session_timezone: this.config.timezone,
      max_execution_time: timeout,
      cancel_http_readonly_queries_on_client_close: '1',
      ...(setsReadOnly && { readonly: '1' }),
    } as unknown as ClickHouseSettings;
    try {
      stop.throwIfAborted();
      return (
        await this.connect().exec({
          query,
          query_id: id,
          abort_signal: stop,
          clickhouse_settings: all,
        })
      ).stream;
    } catch (error) {
      if (!setsReadOnly || lockedSetting(error) !== 'readonly') {
        throw error;
      }
      this.isUserReadOnly = true;
      return this.send(query, settings, id, stop);
    }
  }

  private get timeoutSeconds(): number {
    return Math.ceil(this.config.timeoutMs / 1000);
  }

  /** Behind a proxy, the server may never learn that the connection was closed. */
  private async kill(id: string): Promise<void> {
    const query = `KILL QUERY WHERE query_id = ${text(id)}`;
    // If this fails, the server's own timeout remains as the bound.
    await this.client
      ?.command({ query, abort_signal: AbortSignal.timeout(CANCEL_WAIT_MS) })
      .catch(() => undefined);
  }

  private connect(): ClickHouseClient {
    if (this.client) {
      return this.client;
    }
    this.url = this.config.url.reveal();
    const { url, user, password, path } = readAddress(
      this.url,
      ['http', 'https'],
      'https://user:password@host:8443/database',
    );
    const { tls, timeoutMs } = this.config;
    if (tls && url.protocol !== 'https:') {
      throw new SourceError('internal', 'with tls, its url must begin with https://');
    }
    return (this.client = createClient({
      url: url.origin,
      username: user || undefined,
      password,
      database: path[0],
      application: 'assay',
      http_agent: tls ? new Agent({ ...readTls(tls), keepAlive: true }) : undefined,
      request_timeout: timeoutMs + CANCEL_WAIT_MS,
      max_response_headers_size: HEADER_BYTES + this.timeoutSeconds * PROGRESS_BYTES,
      // Callers bound their own concurrency, and a KILL must not wait for the query that it is to
      // stop.
      max_open_connections: Infinity,
      log: { level: ClickHouseLogLevel.OFF },
    }));
  }
}
