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

/** Sends statements over ClickHouse's HTTP interface, and kills those that are abandoned. */
export class Connection {
  /** Empty until the first statement. */
  url = '';
  private client: ClickHouseClient | undefined;
  /** Set for a user with readonly = 2, who may change every setting but `readonly` itself. */
  private isUserReadOnly = false;

  constructor(private readonly config: ClickHouseConfig) {}

  /** Sends one statement as it stands, with `settings` over the source's own. */
  async *pages(sql: string, settings: Settings, stop: AbortSignal): AsyncGenerator<Page, void> {
    const queryId = randomUUID();
    let body: Readable | undefined;
    // The client stops listening to the signal once the answer has begun.
    const closeBody = (): void => void body?.destroy();
    stop.addEventListener('abort', closeBody);
    let hasEnded = false;
    try {
      body = await this.send(sql, settings, queryId, stop);
      stop.throwIfAborted();
      yield* pagesOf(body);
      hasEnded = true;
    } catch (error) {
      hasEnded = !stop.aborted && !mayStillRun(error);
      throw toSourceError(error, this.config.timeoutMs);
    } finally {
      stop.removeEventListener('abort', closeBody);
      if (!hasEnded) {
        await this.kill(queryId).finally(closeBody);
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
    queryId: string,
    stop: AbortSignal,
  ): Promise<Readable> {
    const setsReadOnly = !this.isUserReadOnly;
    const allSettings = this.settingsFor(settings);
    try {
      stop.throwIfAborted();
      const response = await this.connect().exec({
        query,
        query_id: queryId,
        abort_signal: stop,
        clickhouse_settings: allSettings,
      });
      return response.stream;
    } catch (error) {
      if (!setsReadOnly || lockedSetting(error) !== 'readonly') {
        throw error;
      }
      this.isUserReadOnly = true;
      return this.send(query, settings, queryId, stop);
    }
  }

  /** Every setting that is sent with a statement. Later entries override earlier ones. */
  private settingsFor(statementSettings: Settings): ClickHouseSettings {
    const timeout = String(this.timeoutSeconds);
    const configurable = givenSettings({
      ...USUAL_SETTINGS,
      // A row diff leaves one side unread while it waits for the other.
      http_send_timeout: timeout,
      ...this.config.settings,
    });
    return {
      ...Object.fromEntries(configurable),
      // Results and safety depend on these, so they come last.
      ...statementSettings,
      ...EXACT_SETTINGS,
      ...ANSWER_SETTINGS,
      session_timezone: this.config.timezone,
      max_execution_time: timeout,
      cancel_http_readonly_queries_on_client_close: '1',
      ...(!this.isUserReadOnly && { readonly: '1' }),
    } as unknown as ClickHouseSettings;
  }

  private get timeoutSeconds(): number {
    return Math.ceil(this.config.timeoutMs / 1000);
  }

  /** Stops a query on the server. Closing the connection is not enough behind a proxy. */
  private async kill(queryId: string): Promise<void> {
    const query = `KILL QUERY WHERE query_id = ${text(queryId)}`;
    // If this fails, the server's own timeout still ends the query.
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

    this.client = createClient({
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
    });
    return this.client;
  }
}
