import { setMaxListeners } from 'node:events';
import { type JobQueue, leaseMs } from '#libs/store';

const RENEWALS_PER_LEASE = 5;

/** Holds on to a batch, and aborts its signal once the batch is lost. */
export class Lease {
  private readonly controller = new AbortController();
  private readonly renewing = setInterval(() => void this.renew(), leaseMs() / RENEWALS_PER_LEASE);
  private missedRenewals = 0;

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
    // An executor that is cut off from the store must end its queries, since another is about to
    // get its slot.
    if (++this.missedRenewals > RENEWALS_PER_LEASE) {
      return this.end();
    }
    const isHeld = await this.jobs.renew(this.batchId).catch(() => null);
    if (isHeld) {
      this.missedRenewals = 0;
    } else if (isHeld === false) {
      this.end();
    }
  }

  end(): void {
    clearInterval(this.renewing);
    this.controller.abort();
  }
}
