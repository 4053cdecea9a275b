import { setTimeout as delay } from 'node:timers/promises';
import { RefusedError, UnavailableError } from './errors.js';
import { withinLimit } from './time-limit.js';
import type { ClientClock, ClientOptions } from './types.js';

const ATTEMPT_TIMEOUT_MS = 120_000;
const RETRY_FOR_MS = 120_000;
const BACKOFF_MS = { first: 200, longest: 3000 };
const REPEATABLE_METHODS = ['GET', 'PUT', 'DELETE'];
/** After these errors, the request cannot have reached the server. */
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];
const TLS_ERROR = /CERT|^ERR_SSL|^UNABLE_TO_VERIFY/;
const HEADER_TEXT = /^[\x20-\x7e]+$/;

const NO_CONTENT = 204;
const REQUEST_TIMEOUT = 408;
const TOO_MANY_REQUESTS = 429;

/** The SDK has its own clock, because that of libs/time would load a calendar library. */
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

/** A failed attempt that is worth a retry. */
interface RetryableFailure {
  cause: string;
  mayHaveArrived: boolean;
  retryAfterMs?: number;
}

type AttemptOutcome = { reply: object } | RetryableFailure;

/**
 * A JSON replacer that sends bigints as text. It refuses NaN, the infinities and invalid dates,
 * because JSON would write them as null, which the server takes for "not given".
 */
function jsonReplacer(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const becomesNull =
    typeof value === 'number'
      ? !Number.isFinite(value)
      : value === null && this[key] instanceof Date;
  if (becomesNull) {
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

/** Reads a Retry-After header, which holds seconds or a date. It gives 0 for any other text. */
function parseRetryAfterMs(header: string, now: Date): number {
  const isSeconds = /^\d+(\.\d+)?$/.test(header);
  const ms = isSeconds ? Number(header) * 1000 : Date.parse(header) - now.getTime();
  return ms > 0 ? ms : 0;
}

/** Validates the server's URL, and returns it without a trailing slash. */
function parseBaseUrl(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : null;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) {
    throw new RefusedError("the server's URL (ASSAY_URL) must begin with http:// or https://");
  }
  if (parsed.username || parsed.password || parsed.search || parsed.hash) {
    throw new RefusedError(
      "the server's URL cannot hold a user, a password, a query or a fragment",
    );
  }
  return parsed.origin + parsed.pathname.replace(/\/+$/, '');
}

/**
 * Sends requests. During an outage it retries, with exponential backoff, those that are safe to
 * repeat.
 */
export class Transport {
  readonly #token: string;
  private readonly url: string;
  private readonly clock: ClientClock;
  private readonly retryForMs: number;
  /**
   * How long a request is retried: `firstContactMs` until the server has answered once, then
   * `retryForMs`.
   */
  private retryWindowMs: number;

  constructor(url: string, token: string, options: ClientOptions) {
    this.url = parseBaseUrl(url);
    this.#token = token.trim();
    if (!HEADER_TEXT.test(this.#token)) {
      throw new RefusedError('the token (ASSAY_TOKEN) is missing, or is not one line of ASCII');
    }
    this.clock = options.clock ?? REAL_CLOCK;
    this.retryForMs = options.retryForMs ?? RETRY_FOR_MS;
    this.retryWindowMs = options.firstContactMs ?? this.retryForMs;
  }

  async send<Reply>(call: Call, signal?: AbortSignal): Promise<Reply> {
    const request = this.prepare(call);
    const isRepeatable =
      REPEATABLE_METHODS.includes(request.method) || request.headers.has('idempotency-key');

    let firstFailureAt: number | undefined;
    for (
      let backoffMs = BACKOFF_MS.first;
      ;
      backoffMs = Math.min(backoffMs * 2, BACKOFF_MS.longest)
    ) {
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
      firstFailureAt ??= now;
      const leftMs = firstFailureAt + this.retryWindowMs - now;
      if (!(leftMs > retryAfterMs)) {
        throw new UnavailableError(message);
      }
      // Jitter keeps a fleet of clients from coming back at the same instant.
      const jitteredMs = backoffMs * (0.5 + Math.random() / 2);
      await this.clock.sleep(Math.min(leftMs, retryAfterMs + jitteredMs), signal);
    }
  }

  private prepare({
    method,
    path,
    body,
    headers = {},
  }: Call): RequestInit & { method: string; headers: Headers } {
    // Without the slash, the path would be read as part of the host's name.
    if (!path.startsWith('/')) {
      throw new RefusedError('the path must begin with "/"');
    }
    for (const [name, value] of Object.entries(headers)) {
      if (!HEADER_TEXT.test(value)) {
        throw new RefusedError(`${name}: expected one line of ASCII`, null, name);
      }
    }

    const requestHeaders = new Headers(headers);
    requestHeaders.set('authorization', `Bearer ${this.#token}`);
    if (body) {
      requestHeaders.set('content-type', 'application/json');
    }
    const text = body && JSON.stringify(body, jsonReplacer);
    return {
      method: method.toUpperCase(),
      headers: requestHeaders,
      body: text,
      redirect: 'manual',
    };
  }

  private async attempt(
    path: string,
    init: RequestInit,
    signal?: AbortSignal,
  ): Promise<AttemptOutcome> {
    let received: { response: Response; text: string };
    try {
      received = await withinLimit({ timeoutMs: ATTEMPT_TIMEOUT_MS, signal }, async (limited) => {
        const response = await fetch(this.url + path, { ...init, signal: limited });
        return { response, text: await response.text() };
      });
    } catch (error) {
      signal?.throwIfAborted();
      return this.classifyNetworkError(error as Error);
    }
    this.retryWindowMs = this.retryForMs;
    return this.classifyResponse(received.response, received.text);
  }

  /** Throws if a retry would not help. */
  private classifyNetworkError(error: Error): RetryableFailure {
    const { message, code = '' } = (error.cause ?? error) as NodeJS.ErrnoException;
    if (TLS_ERROR.test(code)) {
      throw new RefusedError(`no secure connection to ${new URL(this.url).origin}: ${code}`);
    }
    return { cause: message || code, mayHaveArrived: !NEVER_CONNECTED.includes(code) };
  }

  /** Throws if the request failed and a retry would not help. */
  private classifyResponse({ ok, status, headers }: Response, text: string): AttemptOutcome {
    const reply = status === NO_CONTENT ? {} : parseObject(text);
    if (ok && reply) {
      return { reply };
    }
    if (status >= 300 && status < 400) {
      throw new RefusedError(
        `HTTP ${status}: redirects are not followed; give the server's own URL`,
        status,
      );
    }

    const cause = String(reply?.message ?? `HTTP ${status}, and the reply is not Assay's`);
    if (status < 500 && status !== TOO_MANY_REQUESTS && status !== REQUEST_TIMEOUT) {
      throw new RefusedError(cause, status, reply?.field);
    }
    return {
      cause,
      mayHaveArrived: status !== TOO_MANY_REQUESTS,
      retryAfterMs: parseRetryAfterMs(headers.get('retry-after') ?? '', this.clock.now()),
    };
  }
}
