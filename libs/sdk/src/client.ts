import { RefusedError, TimedOutError, UnavailableError } from './errors.js';
import { withinLimit } from './time-limit.js';
import { type Call, Transport } from './transport.js';
import type {
  CallOptions,
  CheckSummary,
  ClientClock,
  ClientOptions,
  DispatchRequest,
  Execution,
  Problems,
  Push,
  Run,
  RunOptions,
  RunRequest,
  SendOptions,
  VerdictOptions,
  WaitOptions,
} from './types.js';
import { passingStatuses, requirePass } from './verdict.js';

/**
 * How long the server may hold a poll; it answers as soon as the run ends. The longer wait is below
 * the idle timeout of common proxies.
 */
const POLL_SECONDS = { withProgress: 1, quiet: 20 };
/** How long `run` tries to cancel a run that it has stopped waiting for. */
const CANCEL_TIMEOUT_MS = 5000;
const CHECKS_PER_PAGE = 1000;

/** Encodes one segment of a path. An empty segment, `.` or `..` would lead to another route. */
function pathSegment(text: string): string {
  if (/^\.{0,2}$/.test(text)) {
    throw new RefusedError(`"${text}" is not an id or a slug`);
  }
  return encodeURIComponent(text);
}

/** A client of one Assay server. It keeps no connection, and may serve many calls at once. */
export class AssayClient {
  private readonly transport: Transport;

  constructor(
    url: string = process.env.ASSAY_URL ?? '',
    token: string = process.env.ASSAY_TOKEN ?? '',
    options: ClientOptions | ClientClock = {},
  ) {
    const isClock = 'sleep' in options;
    this.transport = new Transport(url, token, isClock ? { clock: options } : options);
  }

  /**
   * Runs checks, and throws unless they show that the data is good. This is the call that guards a
   * pipeline.
   */
  async check(request: RunRequest, options: RunOptions & VerdictOptions = {}): Promise<Run> {
    // Invalid options are refused before a run is started.
    passingStatuses(options);
    const run = await this.run(request, options);
    return requirePass(run, options);
  }

  /**
   * Runs checks and returns the ended run, whatever its verdict. A timeout or an abort cancels the
   * run.
   */
  run(request: DispatchRequest, options: RunOptions = {}): Promise<Run> {
    return withinLimit(options, async (signal) => {
      const runId = await this.dispatch(request, {
        idempotencyKey: options.idempotencyKey,
        signal,
      });
      try {
        return await this.waitFor(runId, { onProgress: options.onProgress, signal });
      } catch (error) {
        if (!(error instanceof UnavailableError)) {
          await this.cancel(runId, { timeoutMs: CANCEL_TIMEOUT_MS }).catch(() => undefined);
        }
        throw error;
      }
    });
  }

  /** Like `run`, but stores nothing and notifies no one. */
  backtest(request: RunRequest, options?: RunOptions): Promise<Run> {
    return this.run({ ...request, mode: 'backtest' }, options);
  }

  /** Like `run`, but notifies no one. */
  backfill(request: RunRequest, options?: RunOptions): Promise<Run> {
    return this.run({ ...request, mode: 'backfill' }, options);
  }

  /** Starts a run and returns its id. A string in place of the options is the idempotency key. */
  async dispatch(request: DispatchRequest, options: SendOptions | string = {}): Promise<string> {
    const sendOptions = typeof options === 'string' ? { idempotencyKey: options } : options;
    const run = await this.post<{ id: string }>('/runs', request, 'state', sendOptions);
    return run.id;
  }

  /** The run as it is now, or after waiting up to `waitSeconds` for its end. */
  async poll(
    runId: string,
    { waitSeconds = 0, ...options }: CallOptions & { waitSeconds?: number } = {},
  ): Promise<Run> {
    return this.record(
      { method: 'GET', path: `/runs/${pathSegment(runId)}?wait=${waitSeconds}` },
      'results',
      options,
    );
  }

  /** Waits for a run's end. A timeout or an abort leaves it running. */
  async waitFor(
    runId: string,
    options: WaitOptions | WaitOptions['onProgress'] = {},
  ): Promise<Run> {
    const { onProgress, ...limit } =
      typeof options === 'function' ? { onProgress: options } : options;
    const waitSeconds = onProgress ? POLL_SECONDS.withProgress : POLL_SECONDS.quiet;
    try {
      return await withinLimit(limit, async (signal) => {
        for (;;) {
          const run = await this.poll(runId, { waitSeconds, signal });
          if (run.state === 'done' || run.state === 'cancelled') {
            return run;
          }
          onProgress?.(run);
        }
      });
    } catch (error) {
      throw error instanceof TimedOutError
        ? new TimedOutError(`run ${runId}: ${error.message}`, runId)
        : error;
    }
  }

  /** Cancels a run and its queries. A run that has ended stays as it is. */
  async cancel(runId: string, options: CallOptions = {}): Promise<Run> {
    return this.record(
      { method: 'DELETE', path: `/runs/${pathSegment(runId)}` },
      'results',
      options,
    );
  }

  /**
   * Records a result that was measured elsewhere, for a check's id or its slug. Assay judges it and
   * alerts.
   */
  async push(
    check: string | { space: string; slug: string },
    push: Push,
    options?: SendOptions,
  ): Promise<Execution> {
    const path =
      typeof check === 'string'
        ? `/quality/checks/${pathSegment(check)}`
        : `/s/${pathSegment(check.space)}/quality/${pathSegment(check.slug)}`;
    return this.post(`${path}/push`, push, 'status', options);
  }

  /** Lists all of the server's checks. */
  async checks(): Promise<CheckSummary[]> {
    const checks: CheckSummary[] = [];
    let hasMore = true;
    for (let page = 1; hasMore; page += 1) {
      const listing = await this.request<{ items: CheckSummary[]; has_more: boolean }>(
        'GET',
        `/checks?size=${CHECKS_PER_PAGE}&page=${page}`,
      );
      checks.push(...listing.items);
      hasMore = listing.has_more;
    }
    return checks;
  }

  /**
   * What is wrong in the server's check files, and the checks of those files as they are written
   * now.
   */
  problems(): Promise<Problems> {
    return this.request('GET', '/problems');
  }

  /**
   * Calls any route. A POST or PATCH without an `Idempotency-Key` is not retried once it may have
   * arrived.
   */
  request<Reply>(
    method: string,
    path: string,
    body?: object,
    headers?: Record<string, string>,
  ): Promise<Reply> {
    return this.transport.send({ method, path, body, headers });
  }

  private post<Reply>(
    path: string,
    body: object,
    field: string,
    options: SendOptions = {},
  ): Promise<Reply> {
    const headers = { 'Idempotency-Key': options.idempotencyKey ?? crypto.randomUUID() };
    return this.record({ method: 'POST', path, body, headers }, field, options);
  }

  /**
   * Sends a call that returns a record. A reply without an `id` and `field` comes from some other
   * service, and is refused.
   */
  private async record<Reply>(call: Call, field: string, options: CallOptions): Promise<Reply> {
    const reply = await withinLimit(options, (signal) => this.transport.send<object>(call, signal));
    if (!('id' in reply && field in reply)) {
      throw new RefusedError(`the reply to ${call.path} is not Assay's`);
    }
    return reply as Reply;
  }
}
