import { timedOut } from './source-error.js';

/**
 * Runs `work` with a signal that aborts after `timeoutMs`, or when `signal` does. Either is thrown
 * as a timeout. If it was the caller that aborted, `Source` throws the caller's reason instead.
 */
export async function withTimeout<T>(
  timeoutMs: number,
  signal: AbortSignal | undefined,
  work: (stop: AbortSignal) => Promise<T>,
): Promise<T> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, timeoutMs);
  signal?.addEventListener('abort', abort);

  try {
    const outcome = await work(stop.signal);
    // An answer that was cut short may look like one that has ended.
    stop.signal.throwIfAborted();
    return outcome;
  } catch (error) {
    throw stop.signal.aborted ? timedOut(timeoutMs) : error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}
