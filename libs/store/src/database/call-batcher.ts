const MAX_BATCH_SIZE = 500;
/**
 * A batch that takes longer stops blocking the next, so one hung connection cannot stall all calls.
 */
const MAX_BLOCKING_MS = 250;

interface Call<Input, Output> {
  input: Input;
  resolve: (output: Output | Promise<Output>) => void;
  reject: (error: unknown) => void;
}

/**
 * Combines concurrent calls into one statement. Calls queue up while a batch is in flight, and are
 * sent together when it returns. A call never joins a batch that was already sent, so it sees
 * everything that was committed before it was made. A lone call waits for no timer.
 */
export class CallBatcher<Input, Output> {
  private readonly queue: Call<Input, Output>[] = [];
  private isBusy = false;

  /** `runBatch` returns one output for each input, in the same order. */
  constructor(
    private readonly runBatch: (inputs: Input[]) => Promise<(Output | Promise<Output>)[]>,
  ) {}

  call(input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.queue.push({ input, resolve, reject });
      this.scheduleBatch();
    });
  }

  private scheduleBatch(): void {
    if (this.isBusy || this.queue.length === 0) {
      return;
    }
    this.isBusy = true;
    setImmediate(() => void this.send(this.queue.splice(0, MAX_BATCH_SIZE)));
  }

  private async send(calls: Call<Input, Output>[]): Promise<void> {
    let isOverdue = false;
    const overdueTimer = setTimeout(() => {
      isOverdue = true;
      this.unblock();
    }, MAX_BLOCKING_MS);

    try {
      const outputs = await this.runBatch(calls.map((call) => call.input));
      calls.forEach((call, index) => call.resolve(outputs[index] as Output));
    } catch (error) {
      for (const call of calls) {
        call.reject(error);
      }
    }

    clearTimeout(overdueTimer);
    if (!isOverdue) {
      this.unblock();
    }
  }

  private unblock(): void {
    this.isBusy = false;
    this.scheduleBatch();
  }
}
