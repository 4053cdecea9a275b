import { setTimeout as delay } from 'node:timers/promises';
import type { Batch, Claim } from '#libs/store';

const GATHERING_POLL_MS = 100;
const DEFAULT_SLOTS = 8;
const MAX_SLOTS = 64;

/**
 * How many batches one executor runs at once on each source. It bounds the memory of the process.
 */
export function executorSlots(setting = process.env.ASSAY_EXECUTOR_SLOTS): number {
  const slots = setting?.trim() ? Number(setting) : DEFAULT_SLOTS;
  if (!Number.isInteger(slots) || slots < 1 || slots > MAX_SLOTS) {
    throw new Error(`ASSAY_EXECUTOR_SLOTS must be a whole number from 1 to ${MAX_SLOTS}`);
  }
  return slots;
}

/** What a `SourceWorker` needs from the executor. */
export interface SourceWork {
  claim(isUrgentOnly: boolean): Promise<Claim>;
  execute(batch: Batch): Promise<void>;
  /** Tells other executors of a job that this one has no room for. */
  passOn(jobId: string): void;
  onError(error: unknown): void;
}

/**
 * Keeps one executor's slots for one source filled. However often it is woken, it makes one claim
 * at a time.
 */
export class SourceWorker {
  private readonly running = new Map<Batch, Promise<void>>();
  private claiming: Promise<void> | undefined;
  private shouldClaim = false;
  private isStopped = false;

  constructor(
    private readonly slots: number,
    private readonly work: SourceWork,
  ) {}

  get hasRoom(): boolean {
    return !this.isStopped && this.running.size < this.slots;
  }

  get mayHaveUrgentWork(): boolean {
    return (
      this.claiming !== undefined || [...this.running.keys()].some((batch) => !batch.isBackground)
    );
  }

  /** Asks for a claim: at once if possible, or else when the current claim or a batch ends. */
  wake(): void {
    this.shouldClaim = true;
    if (this.claiming || !this.hasRoom) {
      return;
    }
    this.claiming = this.claimOnce()
      // After an error, the next sweep wakes the worker again.
      .catch((error: unknown) => this.work.onError(error))
      .finally(() => {
        this.claiming = undefined;
        if (this.shouldClaim) {
          this.wake();
        }
      });
  }

  /** Claims no more, and waits for what is running. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await this.claiming;
    await Promise.all(this.running.values());
  }

  private async claimOnce(): Promise<void> {
    this.shouldClaim = false;
    // As in the store's admission policy, background work leaves one slot for urgent work.
    const backgroundCount = [...this.running.keys()].filter((batch) => batch.isBackground).length;
    const isUrgentOnly = backgroundCount >= Math.max(1, this.slots - 1);
    const { batch, waitingJobId, isGathering } = await this.work.claim(isUrgentOnly);
    if (batch) {
      this.start(batch);
    }
    if (waitingJobId === null) {
      return;
    }

    if (batch) {
      if (!this.hasRoom) {
        this.work.passOn(waitingJobId);
      }
      this.shouldClaim = true;
      return;
    }

    if (isUrgentOnly) {
      // The waiting job may be background work that another executor has room for.
      this.work.passOn(waitingJobId);
    }
    if (isGathering) {
      await delay(GATHERING_POLL_MS);
      this.shouldClaim = true;
    }
  }

  private start(batch: Batch): void {
    const executing = this.work
      .execute(batch)
      .catch((error: unknown) => this.work.onError(error))
      .finally(() => {
        this.running.delete(batch);
        this.wake();
      });
    this.running.set(batch, executing);
  }
}
