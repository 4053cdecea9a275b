import { setTimeout as delay } from 'node:timers/promises';
import { RefusedError, UnavailableError } from './errors.js';
import { withinLimit } from './time-limit.js';
import type { ClientClock, ClientOptions } from './types.js';

const ATTEMPT_MS = 120_000;
const RETRY_FOR_MS = 120_000;
const PAUSE_MS = { first: 200, longest: 3000 };
const REPEATABLE_METHODS = ['GET', 'PUT', 'DELETE'];
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];
const HEADER_TEXT = /^[\x20-\x7e]+$/;

/** Not the one of libs/time, which would load a calendar library with the SDK. */
const REAL_CLOCK: ClientClock = {
  now: () => new Date(),
  sleep: (ms, signal) => delay(ms, undefined, { signal }).catch(() => undefined),
};

export interface Call {
  method: string;
  path: string;
  body?: object;
  headers?: Record<string, string>;
}

/** An attempt that another may mend. */
interface Setback {
  cause: string;
  mayHaveArrived: boolean;
  retryAfterMs?: number;
}

/** JSON would write NaN and an invalid date as null, which the server takes for "not given". */
function keepMeaning(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const isLost =
    typeof value === 'number'
      ? !Number.isFinite(value)
      : value === null && this[key] instanceof Date;
  if (isLost) {
    throw new RefusedError(`${key}: ${String(this[key])} cannot be sent`, null, key);
  }
  return typeof value === 'bigint' ? String(value) : value;
}

function parseObject(text: string): { message?: string; field?: string } | null {
  try {
    const parsed: unknown = JSON.parse(text);
    return typeof parsed === 'object' ? parsed : null;
  } catch {
    return null;
  }
}

function retryAfterMs(header: string | null, now: Date): number {
  const ms = /^\d+(\.\d+)?$/.test(header ?? '')
    ? Number(header) * 1000
    : Date.parse(header ?? '') - now.getTime();
  return ms > 0 ? ms : 0;
}

/** Sends requests, and repeats through an outage those that are safe to repeat. */
export class Transport {
  readonly #token: string;
  private readonly url: string;
  private readonly clock: ClientClock;
  private readonly retryForMs: number;
  private patienceMs: number;

  constructor(url: string, token: string, options: ClientOptions) {
    const parsed = URL.canParse(url) ? new URL(url) : null;
    if (!parsed || !/^https?:$/.test(parsed.protocol)) {
      throw new RefusedError("the server's URL (ASSAY_URL) must begin with http:// or https://");
    }
    if (parsed.username || parsed.password || parsed.search || parsed.hash) {
      throw new RefusedError(
        "the server's URL cannot hold a user, a password, a query or a fragment",
      );
    }
    this.#token = token.trim();
    if (!HEADER_TEXT.test(this.#token)) {
      throw new RefusedError('the token (ASSAY_TOKEN) is missing, or is not one line of ASCII');
    }
    this.url = parsed.origin + parsed.pathname.replace(/\/+$/, '');
    this.clock = options.clock ?? REAL_CLOCK;
    this.retryForMs = options.retryForMs ?? RETRY_FOR_MS;
    this.patienceMs = options.firstContactMs ?? this.retryForMs;
  }

  async send<Reply>(call: Call, signal?: AbortSignal): Promise<Reply> {
    const request = this.prepare(call);
    const isRepeatable =
      REPEATABLE_METHODS.includes(request.method) || request.headers.has('idempotency-key');
    let firstFailureAt: number | undefined;
    for (let pauseMs = PAUSE_MS.first; ; pauseMs = Math.min(pauseMs * 2, PAUSE_MS.longest)) {
      const outcome = await this.attempt(call.path, request, signal);
      if ('reply' in outcome) {
        return outcome.reply as Reply;
      }
      signal?.throwIfAborted();
      const { cause, mayHaveArrived, retryAfterMs = 0 } = outcome;
      const message = `cannot reach Assay at ${new URL(this.url).origin}: ${cause}`;
      if (mayHaveArrived && !isRepeatable) {
        throw new UnavailableError(
          `${message}; the request may have taken effect, so it was not sent again`,
        );
      }
      const now = this.clock.now().getTime();
      const leftMs = (firstFailureAt ??= now) + this.patienceMs - now;
      if (!(leftMs > retryAfterMs)) {
        throw new UnavailableError(message);
      }
      // The random part keeps a fleet of clients from coming back at the same instant.
      await this.clock.sleep(
        Math.min(leftMs, retryAfterMs + pauseMs * (0.5 + Math.random() / 2)),
        signal,
      );
    }
  }

  private prepare({
    method,
    path,
    body,
    headers = {},
  }: Call): RequestInit & { method: string; headers: Headers } {
    // Anything else would be read as part of the host's name.
    if (!path.startsWith('/')) {
      throw new RefusedError('the path must begin with "/"');
    }
    for (const [name, value] of Object.entries(headers)) {
      if (!HEADER_TEXT.test(value)) {
        throw new RefusedError(`${name}: expected one line of ASCII`, null, name);
      }
    }
    const all = new Headers(headers);
    all.set('authorization', `Bearer ${this.#token}`);
    if (body) {
      all.set('content-type', 'application/json');
    }
    const text = body && JSON.stringify(body, keepMeaning);
    return { method: method.toUpperCase(), headers: all, body: text, redirect: 'manual' };
  }

  private async attempt(
    path: string,
    init: RequestInit,
    signal?: AbortSignal,
  ): Promise<{ reply: object } | Setback> {
    let response: Response, text: string;
    try {
      [response, text] = await withinLimit({ timeoutMs: ATTEMPT_MS, signal }, async (limited) => {
        const head = await fetch(this.url + path, { ...init, signal: limited });
        return [head, await head.text()] as const;
      });
    } catch (error) {
      signal?.throwIfAborted();
      const { message, code = '' } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      if (/CERT|^ERR_SSL|^UNABLE_TO_VERIFY/.test(code)) {
        throw new RefusedError(`no secure connection to ${new URL(this.url).origin}: ${code}`);
      }
      return { cause: message || code, mayHaveArrived: !NEVER_CONNECTED.includes(code) };
    }
    this.patienceMs = this.retryForMs;
    const { status, headers } = response;
    const reply = status === 204 ? {} : parseObject(text);
    if (response.ok && reply) {
      return { reply };
    }
    if (status >= 300 && status < 400) {
      throw new RefusedError(
        `HTTP ${status}: redirects are not followed; give the server's own URL`,
        status,
      );
    }
    const cause = String(reply?.message ?? `HTTP ${status}, and the reply is not Assay's`);
    if (status < 500 && status !== 429 && status !== 408) {
      throw new RefusedError(cause, status, reply?.field);
    }
    const wait = retryAfterMs(headers.get('retry-after'), this.clock.now());
    return { cause, mayHaveArrived: status !== 429, retryAfterMs: wait };
  }
}
