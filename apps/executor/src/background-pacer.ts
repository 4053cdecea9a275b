import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';

const SLICE_MS = 5;
/**
 * A pause lasts at most this many times as long as the slice before it. So background work keeps a
 * share of the thread even if urgent work never lets up.
 */
const MAX_PAUSE_PER_SLICE = 3;
const MAX_PAUSE_MS = 500;
const POLL_MS = 2;

/**
 * Judging a backfill can take seconds of the process's only thread. The pacer cuts such work into
 * short time slices, and pauses between them while there is urgent work.
 */
export class BackgroundPacer {
  private pauses = Promise.resolve();
  private sliceStart = -Infinity;

  constructor(private readonly hasUrgentWork: () => boolean) {}

  /**
   * Background work awaits this between its steps. All callers pause in one queue, so a turn of the
   * event loop has one slice however many batches are running.
   */
  readonly yieldToUrgentWork = async (): Promise<void> => {
    if (performance.now() < this.sliceStart + SLICE_MS) {
      return;
    }
    this.pauses = this.pauses.then(() => this.pause());
    await this.pauses;
  };

  private async pause(): Promise<void> {
    await nextTurn();
    const now = performance.now();
    const deadline = now + Math.min(MAX_PAUSE_PER_SLICE * (now - this.sliceStart), MAX_PAUSE_MS);
    while (this.hasUrgentWork() && performance.now() < deadline) {
      await delay(POLL_MS);
    }
    this.sliceStart = performance.now();
  }
}
