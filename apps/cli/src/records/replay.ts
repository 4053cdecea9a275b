import { jsonTextsOf } from '#libs/data-files';
import type { Sink, StreamProcessor } from '#libs/streams';
import { nameOfInput, type openInput } from './input.js';

/** How long a live input may pause before the windows that it has closed are judged. */
const PAUSE_MS = 50;
/**
 * Backpressure: reading waits at this many batches, so that memory does not grow with the input.
 */
const MAX_BACKLOG = 2;
const OPEN_BRACE_CODE = 123;

export interface Replay {
  path: string;
  bytes: Awaited<ReturnType<typeof openInput>>;
  processors: StreamProcessor[];
  encoding: string | undefined;
  sink: Sink;
  /** Takes the processors' dead letters. It is called whenever there may be new ones. */
  writeDeadLetters: () => Promise<void>;
}

/** Drains processors in the background, one drain at a time, while the input is read. */
class BackgroundDrain {
  /** Settles when the latest drain ends. After a failure, it stays rejected. */
  done = Promise.resolve();
  private isRunning = false;
  private pauseTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly processors: readonly StreamProcessor[],
    private readonly sink: Sink,
    private readonly onFailure: () => void,
  ) {}

  start(): void {
    if (this.isRunning) {
      return;
    }
    this.isRunning = true;
    this.done = this.done.then(async () => {
      for (const processor of this.processors) {
        await processor.drain(this.sink);
      }
      this.isRunning = false;
    });
    this.done.catch(this.onFailure);
  }

  /** Starts a drain if the input pauses, so that a slow pipe does not hold results back. */
  startAfterPause(): void {
    const startUnlessReplaced = (): void => {
      if (this.pauseTimer === timer) {
        this.start();
      }
    };
    const timer = setTimeout(() => {
      // A failed drain is reported by whoever awaits `done`.
      this.done.then(startUnlessReplaced, () => undefined);
    }, PAUSE_MS);
    this.pauseTimer = timer;
  }

  cancelPause(): void {
    clearTimeout(this.pauseTimer);
    this.pauseTimer = undefined;
  }
}

/** Testing the first character spares most lines the cost of trimming. */
const isBlank = (text: string): boolean =>
  text.charCodeAt(0) !== OPEN_BRACE_CODE && text.trim() === '';

/** Feeds an input to its processors. One batch of windows is measured while the next is read. */
export async function replay({
  path,
  bytes,
  processors,
  encoding,
  sink,
  writeDeadLetters,
}: Replay): Promise<void> {
  // Destroying the input ends the loop below, and `finally` then throws the drain's error.
  const drain = new BackgroundDrain(processors, sink, () => bytes.destroy());
  try {
    for await (const lines of jsonTextsOf(bytes, nameOfInput(path), encoding)) {
      drain.cancelPause();
      const { texts } = lines;
      for (let index = 0; index < texts.length; index++) {
        const text = texts[index] as string;
        if (isBlank(text)) {
          continue;
        }
        for (const processor of processors) {
          processor.push(text, lines.lineOf(index));
        }
      }
      await writeDeadLetters();

      const backlog = Math.max(...processors.map((processor) => processor.backlog));
      if (backlog >= MAX_BACKLOG) {
        await drain.done;
      }
      if (backlog >= 1) {
        drain.start();
      }
      drain.startAfterPause();
    }
  } finally {
    drain.cancelPause();
    await drain.done;
  }

  for (const processor of processors) {
    await processor.finish(sink);
  }
  await writeDeadLetters();
}
