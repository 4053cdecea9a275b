import { setTimeout as delay } from 'node:timers/promises';
import { messageOf, oneLine, truncate } from '#libs/text';
import { type Address, givenSettings, readAddress } from '../server/address.js';
import { networkFault } from '../server/network-faults.js';
import { CANCEL_WAIT_MS } from '../server/server-driver.js';
import { SourceError } from '../source-error.js';
import type { TrinoConfig } from './config.js';
import { parseResults, type QueryResults, toSourceError } from './results.js';

/** A load balancer's answers for a coordinator that is briefly away, and a request to slow down. */
const BUSY = [429, 502, 503, 504];
/** For one request. After these, the source's own retries start the query again. */
const MOST_TRIES = 5;
const FIRST_WAIT_MS = 50;
/** What a cluster says whose access control keeps this user from setting the property. */
const RUN_TIME_DENIED =
  /^(the server answered 403 .*)?Access Denied: Cannot set system session property query_max_run_time\b/;

/** Trino's client protocol: https://trino.io/docs/current/develop/client-protocol.html */
export class TrinoClient {
  readonly secrets: string[] = [];
  private known: { address: Address; login: Record<string, string> } | undefined;
  /**
   * Whether the server is asked to stop a query at the source's timeout, should Assay fail to
   * cancel it.
   */
  private limitsRunTime: boolean;

  constructor(private readonly config: TrinoConfig) {
    this.limitsRunTime = config.settings.query_max_run_time !== null;
  }

  /**
   * Where a table's name gives none. A source called `hive` reads that catalog unless its url names
   * another.
   */
  get defaults(): { catalog: string; schema: string | undefined } {
    const [catalog = this.config.name, schema] = this.server.address.path;
    return { catalog, schema };
  }

  /**
   * Gives every document of the query's answer. If `stop` aborts or they are left unread, the query
   * is cancelled.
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

  private async *follow(sql: string, stop: AbortSignal): AsyncGenerator<QueryResults, void> {
    let next: string | undefined;
    try {
      stop.throwIfAborted();
      let results = await this.submit(sql, stop);
      for (;;) {
        next = results.nextUri && this.onOwnServer(results.nextUri);
        if (results.error) {
          throw toSourceError(results.error, this.config.timeoutMs);
        }
        yield results;
        if (!next) {
          return;
        }
        results = await this.request(next, { headers: this.server.login }, stop);
      }
    } finally {
      if (next) {
        await this.cancel(next);
      }
    }
  }

  private get server(): { address: Address; login: Record<string, string> } {
    if (this.known) {
      return this.known;
    }
    const url = this.config.url.reveal();
    const token = this.config.token?.reveal().trim();
    this.secrets.push(url, token ?? '');
    const address = readAddress(
      url,
      ['http', 'https'],
      'https://user:password@host:8443/catalog/schema',
    );
    const { user, password } = address;
    const basic = Buffer.from(`${user}:${password}`).toString('base64');
    if (password) {
      this.secrets.push(basic);
    }
    const authorization = token ? `Bearer ${token}` : password ? `Basic ${basic}` : null;
    if (
      authorization &&
      address.url.protocol !== 'https:' &&
      !/^(localhost|127\.[\d.]+|\[::1\])$/.test(address.url.hostname)
    ) {
      throw new SourceError(
        'internal',
        'with a password or a token, its url must begin with https://',
      );
    }
    // With a token, the server knows who it is.
    const name = user || (token ? null : 'assay');
    const login = {
      ...(authorization && { Authorization: authorization }),
      ...(name && { 'X-Trino-User': name }),
    };
    return (this.known = { address, login });
  }

  /**
   * Only the first answer says how to cancel the query, so it is waited for a little even after
   * `stop`.
   */
  private async submit(sql: string, stop: AbortSignal): Promise<QueryResults> {
    const { timezone, timeoutMs, settings } = this.config;
    const { catalog, schema } = this.defaults;
    const properties = givenSettings({
      ...settings,
      query_max_run_time: this.limitsRunTime ? `${timeoutMs}ms` : null,
    });
    const session = properties
      .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
      .join(',');
    const headers = {
      ...this.server.login,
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
    const late = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const giveUp = (): void => void (timer = setTimeout(() => late.abort(), CANCEL_WAIT_MS));
    stop.addEventListener('abort', giveUp);
    try {
      const url = `${this.server.address.url.origin}/v1/statement`;
      return await this.request(
        url,
        { method: 'POST', body: sql, headers, signal: late.signal },
        stop,
      );
    } finally {
      stop.removeEventListener('abort', giveUp);
      clearTimeout(timer);
    }
  }

  private async request(url: string, init: RequestInit, stop: AbortSignal): Promise<QueryResults> {
    for (let tries = 1; ; tries += 1) {
      let waitMs = FIRST_WAIT_MS * 2 ** (tries - 1);
      try {
        const response = await fetch(url, { signal: stop, redirect: 'manual', ...init });
        const { status, headers } = response;
        const body = await response.text();
        if (status === 200 && body !== '') {
          return parseResults(body);
        }
        waitMs = Math.max(waitMs, retryAfterMs(headers.get('Retry-After')));
        // A coordinator that has restarted no longer knows the query.
        const isLost = init.method !== 'POST' && [404, 410].includes(status);
        if (isLost) {
          tries = MOST_TRIES;
        }
        const fault = isLost || status === 200 || BUSY.includes(status) ? 'transient' : 'internal';
        throw new SourceError(
          fault,
          `the server answered ${status} ${truncate(oneLine(body), 500)}`.trim(),
        );
      } catch (error) {
        const fault = networkFault(error);
        // Asking for a page again is safe, but a POST that got no answer is for the source to try
        // again.
        const isRepeatable = init.method !== 'POST' || error instanceof SourceError;
        if (fault.fault !== 'transient' || !isRepeatable || tries >= MOST_TRIES) {
          throw fault;
        }
      }
      await delay(Math.min(waitMs, this.config.timeoutMs), undefined, { signal: stop });
    }
  }

  /**
   * The login goes with every request, so it must not follow a link to another host, or off TLS.
   */
  private onOwnServer(uri: string): string {
    const { origin } = this.server.address.url;
    const other = new URL(uri, origin);
    if (other.origin === origin) {
      return other.href;
    }
    throw new SourceError(
      'internal',
      `the server sent Assay on to ${other.origin}; behind a proxy, set Trino's http-server.process-forwarded=true`,
    );
  }

  private async cancel(uri: string): Promise<void> {
    const init = { method: 'DELETE', headers: this.server.login, redirect: 'manual' } as const;
    // If this fails, the server drops the query once nobody polls it.
    await fetch(uri, { ...init, signal: AbortSignal.timeout(CANCEL_WAIT_MS) })
      .then((response) => response.body?.cancel())
      .catch(() => undefined);
  }
}

/** The header gives seconds or a date. */
function retryAfterMs(header: string | null): number {
  return (
    (/^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - Date.now()) ||
    0
  );
}
