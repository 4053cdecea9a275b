import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

/**
 * Breaks up a long loop over events, so that those which are slow to check cannot starve the rest
 * of the process.
 */
export class Pacer {
  private sliceStart = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  /** Ask before calling `pause`, since an `await` for each event would slow the loop. */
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
