import { setMaxListeners } from 'node:events';
import { type JobQueue, leaseMs } from '#libs/store';

const HEARTBEATS_PER_LEASE = 5;

/** Keeps a batch's lease alive with heartbeats, and aborts `signal` once the batch is lost. */
export class Lease {
  private readonly controller = new AbortController();
  private readonly heartbeat = setInterval(
    () => void this.renew(),
    leaseMs() / HEARTBEATS_PER_LEASE,
  );
  private unansweredHeartbeats = 0;

  constructor(
    private readonly jobs: JobQueue,
    private readonly batchId: string,
  ) {
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  async renew(): Promise<void> {
    // An executor that is cut off from the store must end its queries, since another executor is
    // about to get its slot.
    this.unansweredHeartbeats += 1;
    if (this.unansweredHeartbeats > HEARTBEATS_PER_LEASE) {
      return this.end();
    }

    let isHeld: boolean;
    try {
      isHeld = await this.jobs.renew(this.batchId);
    } catch {
      // The heartbeat stays unanswered, and the next one tries again.
      return;
    }
    if (isHeld) {
      this.unansweredHeartbeats = 0;
    } else {
      this.end();
    }
  }

  end(): void {
    clearInterval(this.heartbeat);
    this.controller.abort();
  }
}
