import { setTimeout as delay } from 'node:timers/promises';

/** Long enough for a restart of the database. */
const PAUSES_MS = [100, 200, 400, 800, ...Array<number>(7).fill(1000)];

/**
 * For recording what was costly or cannot be undone. `write` must be safe to repeat after a commit
 * that went unseen.
 */
export async function persistently<T>(write: () => Promise<T>): Promise<T> {
  for (const pauseMs of PAUSES_MS) {
    try {
      return await write();
    } catch {
      await delay(pauseMs);
    }
  }
  return write();
}
