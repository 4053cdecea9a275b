import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import type { Clock } from '#libs/time';

/** Does a chore at once and then after every pause, never twice at a time, whatever it throws. */
export class Repeater {
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;

  constructor(name: string, clock: Clock, pauseMs: number, chore: () => Promise<void>) {
    this.running = this.repeat(new Logger(name), clock, pauseMs, chore);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async repeat(
    logger: Logger,
    clock: Clock,
    pauseMs: number,
    chore: () => Promise<void>,
  ): Promise<void> {
    let lastFault: string | undefined;
    while (!this.stopping.signal.aborted) {
      try {
        await chore();
        lastFault = undefined;
      } catch (error) {
        // An outage is logged when it begins, not every second that it lasts.
        if (messageOf(error) !== lastFault) {
          logger.warn(`${messageOf(error)}; will keep trying`);
        }
        lastFault = messageOf(error);
      }
      await clock.sleep(pauseMs, this.stopping.signal);
    }
  }
}
