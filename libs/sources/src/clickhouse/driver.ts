import { randomUUID } from 'node:crypto';
import { Agent } from 'node:https';
import type { Readable } from 'node:stream';
import { type ClickHouseClient, ClickHouseLogLevel, type ClickHouseSettings, createClient } from '@clickhouse/client';
import type { ClickHouseConfig } from '#libs/config';
import { type Column, type Dialect, formatQualifiedName, tokenize } from '#libs/sql';
import type { Row, Table } from '../driver.js';
import { givenSettings, readAddress, readTls } from '../server/address.js';
import { CANCEL_WAIT_MS, type Page, ServerDriver } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import { ANSWER_SETTINGS, pagesOf } from './answer.js';
import { clickHouseDialect } from './dialect.js';
import { lockedSetting, toSourceError } from './faults.js';
import { identifier, text } from './quoting.js';
import {
  DEFAULT_MEANING,
  EXACT_SETTINGS,
  requestedSettings,
  ROOMY_SETTINGS,
  type Settings,
  STANDARD_MEANING,
} from './settings.js';
import { columnOf } from './types.js';
import { tablesIn, viewsAmongSql, withViewsUnder } from './views.js';

export class ClickHouseDriver extends ServerDriver {
  readonly dialect: Dialect;
  private url = '';
  private client: ClickHouseClient | undefined;
  /** A user with readonly = 2 may change every setting but that one. */
  private isUserReadOnly = false;
  private loginSettings: Settings | undefined;

  constructor(private readonly config: ClickHouseConfig) {
    super(config.timeoutMs);
    this.dialect = clickHouseDialect(config.timezone);
  }

  async describe(table: readonly string[], signal?: AbortSignal): Promise<Table> {
    if (table.length > 2)
      throw new SourceError('client', `name a table as table or database.table, not ${formatQualifiedName(table)}`);
    const sql = table.map(identifier).join('.');
    const columns = await this.columnsOf(`TABLE ${sql}`, signal).catch((error: SourceError) => {
      if (error.fault !== 'client' || !/does(n't| not) exist|Unknown table/.test(error.message)) throw error;
      throw new SourceError('client', `the table ${formatQualifiedName(table)} does not exist`);
    });
    return { sql, columns };
  }

  async describeQuery(sql: string, signal?: AbortSignal): Promise<Table> {
    const from = `(\n${sql}\n) AS user_query`;
    return { sql: from, columns: await this.columnsOf(`(SELECT * FROM ${from})`, signal) };
  }

  async listTables(schema: string | null, signal?: AbortSignal): Promise<string[]> {
    const database = schema === null ? 'currentDatabase()' : text(schema);
    const { rows } = await this.query(
      `SELECT name FROM system.tables WHERE database = ${database} AND name NOT LIKE '.inner%'`,
      signal,
    );
    return rows.flatMap(([name]) => name ?? []).sort();
  }

  secrets(): string[] {
    return [this.url];
  }

  async close(): Promise<void> {
    await this.client?.close();
  }

  protected async *pages(sql: string, stop: AbortSignal): AsyncGenerator<Page, void> {
    const statement = tokenize(sql);
    const given = Object.fromEntries(givenSettings(this.config.settings));
    const requested = Object.entries(requestedSettings(statement)).filter(([name]) => !(name in given));
    const meaning = { ...DEFAULT_MEANING, ...Object.fromEntries(requested) };

    const tables = tablesIn(statement);
    const overridden = tables.length > 0 ? await this.overriddenBy(meaning, stop) : {};
    if (Object.keys(overridden).length === 0) return yield* this.exchange(sql, meaning, stop);
    const positions = await this.lookUp(viewsAmongSql(tables), DEFAULT_MEANING, stop);
    const views = positions.flatMap(([position]) => tables[Number(position)] ?? []);
    yield* this.exchange(withViewsUnder(statement, views, overridden), meaning, stop);
  }

  /** The login's own values of those settings that `meaning` changes. They come from its profile and the source. */
  private async overriddenBy(meaning: Settings, stop: AbortSignal): Promise<Settings> {
    if (!this.loginSettings) {
      const names = [...Object.keys(DEFAULT_MEANING), ...STANDARD_MEANING].map(text).join(', ');
      const rows = await this.lookUp(`SELECT name, value FROM system.settings WHERE name IN (${names})`, {}, stop);
      this.loginSettings = Object.fromEntries(rows.map(([name, value]) => [name ?? '', value ?? '']));
    }
    return Object.fromEntries(
      Object.entries(this.loginSettings).filter(([name, value]) => name in meaning && meaning[name] !== value),
    );
  }

  private async lookUp(sql: string, meaning: Settings, stop: AbortSignal): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const page of this.exchange(sql, meaning, stop)) rows.push(...page.rows);
    return rows;
  }

  /** Sends one statement as it stands. */
  private async *exchange(sql: string, meaning: Settings, stop: AbortSignal): AsyncGenerator<Page, void> {
    const id = randomUUID();
    let body: Readable | undefined;
    // The client stops listening to the signal once the answer has begun.
    const cut = (): void => void body?.destroy();
    stop.addEventListener('abort', cut);
    let hasEnded = false;
    try {
      body = await this.send(sql, meaning, id, stop);
      stop.throwIfAborted();
      yield* pagesOf(body);
      hasEnded = true;
    } catch (error) {
      hasEnded = !stop.aborted;
      throw toSourceError(error, this.config.timeoutMs);
    } finally {
      stop.removeEventListener('abort', cut);
      if (!hasEnded) await this.kill(id).finally(cut);
    }
  }

  private async columnsOf(subject: string, signal?: AbortSignal): Promise<Column[]> {
    const { rows } = await this.query(`DESCRIBE ${subject}`, signal);
    // An ephemeral column exists only while rows are inserted.
    return rows.filter(([, , kind]) => kind !== 'EPHEMERAL').map(([name, type]) => columnOf(name ?? '', type ?? ''));
  }

  private async send(query: string, meaning: Settings, id: string, stop: AbortSignal): Promise<Readable> {
    const { timeoutMs, timezone, settings } = this.config;
    const setsReadOnly = !this.isUserReadOnly;
    const all = {
      ...Object.fromEntries(givenSettings({ ...ROOMY_SETTINGS, ...settings })),
      // Results and safety depend on these, so they come last.
      ...meaning,
      ...EXACT_SETTINGS,
      ...ANSWER_SETTINGS,
      session_timezone: timezone,
      max_execution_time: String(Math.ceil(timeoutMs / 1000)),
      cancel_http_readonly_queries_on_client_close: '1',
      ...(setsReadOnly && { readonly: '1' }),
    } as unknown as ClickHouseSettings;
    try {
      stop.throwIfAborted();
      return (await this.connect().exec({ query, query_id: id, abort_signal: stop, clickhouse_settings: all })).stream;
    } catch (error) {
      if (!setsReadOnly || lockedSetting(error) !== 'readonly') throw error;
      this.isUserReadOnly = true;
      return this.send(query, meaning, id, stop);
    }
  }

  /** Behind a proxy, the server may never learn that the connection was closed. */
  private async kill(id: string): Promise<void> {
    const query = `KILL QUERY WHERE query_id = ${text(id)}`;
    // If this fails, the server's own timeout remains as the bound.
    await this.client?.command({ query, abort_signal: AbortSignal.timeout(CANCEL_WAIT_MS) }).catch(() => undefined);
  }

  private connect(): ClickHouseClient {
    if (this.client) return this.client;
    this.url = this.config.url.reveal();
    const { url, user, password, path } = readAddress(
      this.url,
      ['http', 'https'],
      'https://user:password@host:8443/database',
    );
    const { tls, timeoutMs } = this.config;
    if (tls && url.protocol !== 'https:')
      throw new SourceError('internal', 'with tls, its url must begin with https://');
    return (this.client = createClient({
      url: url.origin,
      username: user || undefined,
      password,
      database: path[0],
      application: 'assay',
      http_agent: tls ? new Agent({ ...readTls(tls), keepAlive: true }) : undefined,
      request_timeout: timeoutMs + CANCEL_WAIT_MS,
      // Callers bound their own concurrency, and a KILL must not wait for the query that it is to stop.
      max_open_connections: Infinity,
      log: { level: ClickHouseLogLevel.OFF },
    }));
  }
}
