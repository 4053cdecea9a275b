/** Work that several callers wait for, and that stops only when all of them have given up. */
export class SharedWork<T> {
  /** Resolves when the work has ended, whether it succeeded or failed. */
  readonly ended: Promise<void>;
  private readonly result: Promise<T>;
  private readonly controller = new AbortController();
  private waiting = 0;
  private running = true;

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    this.result = work(this.controller.signal);
    const end = (): void => {
      this.running = false;
    };
    this.ended = this.result.then(end, end);
  }

  get stopped(): boolean {
    return this.controller.signal.aborted;
  }

  stop(): void {
    if (this.running) {
      this.controller.abort();
    }
  }

  /** Waits for the result. If `signal` aborts and no other caller is waiting, the work stops. */
  async wait(signal?: AbortSignal): Promise<T> {
    let giveUp = (): void => undefined;
    const givenUp = new Promise<never>((_, reject) => {
      giveUp = () => reject(signal?.reason as Error);
    });
    signal?.addEventListener('abort', giveUp);

    this.waiting++;
    try {
      return await Promise.race([this.result, givenUp]);
    } finally {
      signal?.removeEventListener('abort', giveUp);
      this.waiting--;
      if (this.waiting === 0 && signal?.aborted) {
        this.stop();
      }
    }
  }
}
