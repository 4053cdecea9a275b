import { setMaxListeners } from 'node:events';
import type { Sources } from '#libs/sources';
import { type WarehouseOptions, warehousesOf } from '../warehouse.js';
import type { ExplainRequest } from './explain-request.js';

const TIME_LIMIT_MS = 10_000;

export interface ExplainOptions extends WarehouseOptions {
  sources: Sources;
  /** For all the leads together. Queries that outlast it are cancelled. */
  timeLimitMs?: number;
  /** Told why some leads could not be followed, unless `signal` stopped them. */
  onFault?: (error: unknown) => void;
}

/**
 * For each lead, the segment that accounts for its failure in a sentence, or null. It never throws.
 */
export async function explain(
  leads: readonly ExplainRequest[],
  options: ExplainOptions,
): Promise<(string | null)[]> {
  const found = new Map<ExplainRequest, string>();
  const { signal, timeLimitMs = TIME_LIMIT_MS } = options;
  if (leads.length === 0 || signal?.aborted) {
    return leads.map(() => null);
  }

  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const abort = (): void => stop.abort();
  const timer = setTimeout(
    () => stop.abort(new Error(`it took over ${timeLimitMs / 1000} s`)),
    timeLimitMs,
  );
  signal?.addEventListener('abort', abort);
  const onFault = (error: unknown): void => void (signal?.aborted || options.onFault?.(error));
  try {
    // Most runs have nothing to explain, and need not load this.
    const { investigate } = await import('./investigate.js');
    const warehouseFor = warehousesOf(options.sources, { ...options, signal: stop.signal });
    await investigate(leads, warehouseFor, {
      onFound: (lead, sentence) => found.set(lead, sentence),
      onFault,
    });
  } catch (error) {
    onFault(error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  return leads.map((lead) => found.get(lead) ?? null);
}
