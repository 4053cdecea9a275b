import { RefusedError, TimedOutError } from './errors.js';
import type { CallOptions } from './types.js';

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Gives `work` a signal that aborts with the caller's, or with a `TimedOutError` when the time is
 * up.
 */
export async function withinLimit<T>(
  { timeoutMs = Infinity, signal }: CallOptions,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  // The negation also refuses NaN.
  if (!(timeoutMs >= 0)) {
    throw new RefusedError('timeoutMs: expected a number, 0 or more', null, 'timeoutMs');
  }
  signal?.throwIfAborted();

  const controller = new AbortController();
  const forwardAbort = (): void => controller.abort(signal?.reason);
  const expire = (): void =>
    controller.abort(new TimedOutError(`Assay gave no answer in ${timeoutMs / 1000} s`));
  const timer = timeoutMs > LONGEST_TIMER_MS ? undefined : setTimeout(expire, timeoutMs);
  signal?.addEventListener('abort', forwardAbort);

  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', forwardAbort);
  }
}
