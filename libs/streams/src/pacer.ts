import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

/**
 * Makes a long loop yield to the event loop now and then, so that events which are slow to validate
 * cannot starve the rest of the process.
 */
export class Pacer {
  private sliceStart = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  /** Check this before calling `pause`, because an `await` for each event would slow the loop. */
  get isDue(): boolean {
    return performance.now() - this.sliceStart > SLICE_MS;
  }

  /** Lets timers and I/O run. Throws if the signal has been aborted. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.sliceStart = performance.now();
  }
}
