import { setTimeout as delay } from 'node:timers/promises';
import type { Batch, Claim } from '#libs/store';

const GATHERING_LOOK_MS = 100;
const DEFAULT_SLOTS = 8;
const MOST_SLOTS = 64;

/**
 * How many batches one executor runs at once on each source. It bounds the memory of the process.
 */
export function executorSlots(written = process.env.ASSAY_EXECUTOR_SLOTS): number {
  const slots = written?.trim() ? Number(written) : DEFAULT_SLOTS;
  if (!Number.isInteger(slots) || slots < 1 || slots > MOST_SLOTS) {
    throw new Error(`ASSAY_EXECUTOR_SLOTS must be a whole number from 1 to ${MOST_SLOTS}`);
  }
  return slots;
}

export interface SourceWork {
  claim(isUrgentOnly: boolean): Promise<Claim>;
  execute(batch: Batch): Promise<void>;
  /** Tells other executors of a job that this one has no room for. */
  passOn(jobId: string): void;
  onFault(error: unknown): void;
}

/**
 * Keeps one executor's slots for one source filled. However often it is woken, it makes one claim
 * at a time.
 */
export class SourceWorker {
  private readonly running = new Map<Batch, Promise<void>>();
  private claiming: Promise<void> | undefined;
  private isWanted = false;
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

  wake(): void {
    this.isWanted = true;
    if (this.claiming || !this.hasRoom) {
      return;
    }
    this.claiming = this.fill()
      // The next sweep wakes it again.
      .catch((error: unknown) => this.work.onFault(error))
      .finally(() => {
        this.claiming = undefined;
        if (this.isWanted) {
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

  private async fill(): Promise<void> {
    this.isWanted = false;
    const background = [...this.running.keys()].filter((batch) => batch.isBackground).length;
    const isUrgentOnly = background >= Math.max(1, this.slots - 1);
    const { batch, waitingJobId, isGathering } = await this.work.claim(isUrgentOnly);
    if (batch) {
      this.start(batch);
    }
    if (waitingJobId === null) {
      return;
    }
    if (batch ? !this.hasRoom : isUrgentOnly) {
      this.work.passOn(waitingJobId);
    }
    if (!batch && isGathering) {
      await delay(GATHERING_LOOK_MS);
    }
    if (batch || isGathering) {
      this.isWanted = true;
    }
  }

  private start(batch: Batch): void {
    const executing = this.work
      .execute(batch)
      .catch((error: unknown) => this.work.onFault(error))
      .finally(() => {
        this.running.delete(batch);
        this.wake();
      });
    this.running.set(batch, executing);
  }
}
