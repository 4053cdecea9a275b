import { setTimeout as delay } from 'node:timers/promises';

/** Together, the delays are long enough for a restart of the database. */
const RETRY_DELAYS_MS = [100, 200, 400, 800, ...Array<number>(7).fill(1000)];

/**
 * Retries a write, with backoff. Use it to record work that was costly or cannot be undone. `write`
 * must be idempotent, since a commit may succeed although its reply is lost.
 */
export async function withRetries<T>(write: () => Promise<T>): Promise<T> {
  for (const delayMs of RETRY_DELAYS_MS) {
    try {
      return await write();
    } catch {
      await delay(delayMs);
    }
  }
  return write();
}
