import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';

const SLICE_MS = 5;
/**
 * Other runs may be in hand all the time, so background work keeps a share: a pause is at most this
 * many slices long.
 */
const SLICES_PER_PAUSE = 3;
const LONGEST_PAUSE_MS = 500;
const LOOK_MS = 2;

/**
 * Judging a backfill takes seconds of the one thread. This cuts it into slices, with room for other
 * runs between them.
 */
export class BackgroundPacer {
  private turns = Promise.resolve();
  private sliceStart = -Infinity;

  constructor(private readonly isUrgentWorkInHand: () => boolean) {}

  /**
   * All background work stands in one line, so a turn of the event loop has one slice however many
   * batches there are.
   */
  readonly yieldToUrgentWork = async (): Promise<void> => {
    if (performance.now() < this.sliceStart + SLICE_MS) {
      return;
    }
    this.turns = this.turns.then(() => this.pause());
    await this.turns;
  };

  private async pause(): Promise<void> {
    await nextTurn();
    const now = performance.now();
    const until = now + Math.min(SLICES_PER_PAUSE * (now - this.sliceStart), LONGEST_PAUSE_MS);
    while (this.isUrgentWorkInHand() && performance.now() < until) {
      await delay(LOOK_MS);
    }
    this.sliceStart = performance.now();
  }
}
