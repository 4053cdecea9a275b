import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import type { Clock } from '#libs/time';

/**
 * Runs a task at once, and then again after each pause. Runs never overlap, and an error is logged
 * without ending the loop.
 */
export class Repeater {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;

  constructor(name: string, clock: Clock, pauseMs: number, task: () => Promise<void>) {
    this.running = this.repeat(new Logger(name), clock, pauseMs, task);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async repeat(
    logger: Logger,
    clock: Clock,
    pauseMs: number,
    task: () => Promise<void>,
  ): Promise<void> {
    let lastError: string | undefined;
    while (!this.stopping.signal.aborted) {
      try {
        await task();
        lastError = undefined;
      } catch (error) {
        const message = messageOf(error);
        // An outage is logged when it begins, not every second that it lasts.
        if (message !== lastError) {
          logger.warn(`${message}; will keep trying`);
        }
        lastError = message;
      }
      await clock.sleep(pauseMs, this.stopping.signal);
    }
  }
}
