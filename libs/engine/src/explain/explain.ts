import { setMaxListeners } from 'node:events';
import type { Sources } from '#libs/sources';
import { type WarehouseOptions, warehousesOf } from '../measuring/warehouse.js';
import type { ExplainRequest } from './explain-request.js';

const TIME_LIMIT_MS = 10_000;

export interface ExplainOptions extends WarehouseOptions {
  sources: Sources;
  /** The limit for all the requests together. Queries that outlast it are cancelled. */
  timeLimitMs?: number;
  /** Called with each error that cost some explanations, unless `signal` caused it. */
  onFault?: (error: unknown) => void;
}

/**
 * Explains failures. For each request it gives a sentence that names the segment of rows that
 * accounts for the failure, or null if there is none. It never throws.
 */
export async function explain(
  requests: readonly ExplainRequest[],
  options: ExplainOptions,
): Promise<(string | null)[]> {
  const sentences = new Map<ExplainRequest, string>();
  const { signal, timeLimitMs = TIME_LIMIT_MS } = options;
  if (requests.length === 0 || signal?.aborted) {
    return requests.map(() => null);
  }

  const stop = new AbortController();
  // Every query listens to this signal, so many listeners are not a leak.
  setMaxListeners(0, stop.signal);
  const abort = (): void => stop.abort();
  const timer = setTimeout(
    () => stop.abort(new Error(`it took over ${timeLimitMs / 1000} s`)),
    timeLimitMs,
  );
  signal?.addEventListener('abort', abort);
  const onFault = (error: unknown): void => {
    if (!signal?.aborted) {
      options.onFault?.(error);
    }
  };

  try {
    // Most runs have nothing to explain, and need not load this.
    const { investigate } = await import('./investigate.js');
    const warehouseFor = warehousesOf(options.sources, { ...options, signal: stop.signal });
    await investigate(requests, warehouseFor, {
      onFound: (request, sentence) => sentences.set(request, sentence),
      onFault,
    });
  } catch (error) {
    onFault(error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  return requests.map((request) => sentences.get(request) ?? null);
}
