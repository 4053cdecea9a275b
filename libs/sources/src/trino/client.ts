import { messageOf } from '#libs/text';
import { givenSettings } from '../server/address.js';
import { CANCEL_WAIT_MS } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import type { TrinoConfig } from './config.js';
import { type Login, readLogin } from './login.js';
import { requestResults } from './request.js';
import { type QueryResults, toSourceError } from './results.js';

/** The error of a cluster whose access control keeps this user from setting the time limit. */
const RUN_TIME_DENIED =
  /^(the server answered 403 .*)?Access Denied: Cannot set system session property query_max_run_time\b/;

/** Trino's client protocol: https://trino.io/docs/current/develop/client-protocol.html */
export class TrinoClient {
  readonly secrets: string[] = [];
  private cachedLogin: Login | undefined;
  /**
   * Whether the server is asked to stop a query at the source's timeout, should Assay fail to
   * cancel it.
   */
  private limitsRunTime: boolean;

  constructor(private readonly config: TrinoConfig) {
    this.limitsRunTime = config.settings.query_max_run_time !== null;
  }

  /**
   * The catalog and schema of a table that is named without them. A source called `hive` reads that
   * catalog unless its url names another.
   */
  get defaults(): { catalog: string; schema: string | undefined } {
    const [catalog = this.config.name, schema] = this.login.address.path;
    return { catalog, schema };
  }

  /**
   * Runs a query, and yields every document of its answer. If `stop` aborts or the documents are
   * left unread, the query is cancelled.
   */
  async *execute(sql: string, stop: AbortSignal): AsyncGenerator<QueryResults, void> {
    const { limitsRunTime } = this;
    try {
      yield* this.follow(sql, stop);
    } catch (error) {
      // The refusal comes before any row, so nothing is given twice.
      if (!limitsRunTime || !RUN_TIME_DENIED.test(messageOf(error))) {
        throw error;
      }
      this.limitsRunTime = false;
      yield* this.follow(sql, stop);
    }
  }

  /** Submits the query, and then polls each `nextUri` until there is none. */
  private async *follow(sql: string, stop: AbortSignal): AsyncGenerator<QueryResults, void> {
    let nextUri: string | undefined;
    try {
      stop.throwIfAborted();
      let results = await this.submit(sql, stop);
      for (;;) {
        nextUri = results.nextUri && this.requireSameOrigin(results.nextUri);
        if (results.error) {
          throw toSourceError(results.error, this.config.timeoutMs);
        }
        yield results;
        if (!nextUri) {
          return;
        }
        const { headers } = this.login;
        results = await requestResults(nextUri, { headers }, stop, this.config.timeoutMs);
      }
    } finally {
      if (nextUri) {
        await this.cancel(nextUri);
      }
    }
  }

  /** The URL and token are read at first use, since they may name environment variables. */
  private get login(): Login {
    this.cachedLogin ??= readLogin(this.config, this.secrets);
    return this.cachedLogin;
  }

  /** The headers that begin a query: the login, and the session's catalog, zone and properties. */
  private statementHeaders(): Record<string, string> {
    const { timezone, timeoutMs, settings } = this.config;
    const { catalog, schema } = this.defaults;
    const properties = givenSettings({
      ...settings,
      query_max_run_time: this.limitsRunTime ? `${timeoutMs}ms` : null,
    });
    const session = properties
      .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
      .join(',');
    return {
      ...this.login.headers,
      'Content-Type': 'text/plain; charset=utf-8',
      'X-Trino-Source': 'assay',
      'X-Trino-Catalog': catalog,
      ...(schema && { 'X-Trino-Schema': schema }),
      'X-Trino-Time-Zone': timezone,
      // Without these, times are rounded to milliseconds, and a column of the type `number` is said
      // to be text.
      'X-Trino-Client-Capabilities': 'PARAMETRIC_DATETIME,NUMBER',
      ...(session !== '' && { 'X-Trino-Session': session }),
    };
  }

  /**
   * Only the first answer says how to cancel the query. So even after `stop` aborts, this waits a
   * little for that answer.
   */
  private async submit(sql: string, stop: AbortSignal): Promise<QueryResults> {
    const headers = this.statementHeaders();
    const delayedStop = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const stopSoon = (): void => {
      timer = setTimeout(() => delayedStop.abort(), CANCEL_WAIT_MS);
    };
    stop.addEventListener('abort', stopSoon);

    try {
      const url = `${this.login.address.url.origin}/v1/statement`;
      const init = { method: 'POST', body: sql, headers, signal: delayedStop.signal };
      return await requestResults(url, init, stop, this.config.timeoutMs);
    } finally {
      stop.removeEventListener('abort', stopSoon);
      clearTimeout(timer);
    }
  }

  /**
   * The login goes with every request, so it must not follow a link to another host, or off TLS.
   */
  private requireSameOrigin(uri: string): string {
    const { origin } = this.login.address.url;
    const target = new URL(uri, origin);
    if (target.origin === origin) {
      return target.href;
    }
    throw new SourceError(
      'internal',
      `the server sent Assay on to ${target.origin}; behind a proxy, set Trino's http-server.process-forwarded=true`,
    );
  }

  private async cancel(uri: string): Promise<void> {
    const init = { method: 'DELETE', headers: this.login.headers, redirect: 'manual' } as const;
    // If this fails, the server drops the query once nobody polls it.
    await fetch(uri, { ...init, signal: AbortSignal.timeout(CANCEL_WAIT_MS) })
      .then((response) => response.body?.cancel())
      .catch(() => undefined);
  }
}
