import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { EXIT } from '../exit.js';

const DEADLINE_MS = 25_000;

/** Undoes what was started, last first, and carries on past a step that fails. */
export class Teardown {
  private readonly logger = new Logger('Assay');
  private readonly steps: (() => Promise<void>)[] = [];

  add(step: () => Promise<void>): void {
    this.steps.push(step);
  }

  /**
   * `fault` is why the server stops, if it was not asked to. Giving up must not take that with it.
   */
  async run(fault?: unknown): Promise<void> {
    // Nothing is lost by leaving: work in hand is leased, and embedded servers stop with their
    // parent.
    setTimeout(() => {
      if (fault !== undefined) {
        this.logger.error(fault);
      }
      this.logger.error(`Gave up on stopping in order after ${DEADLINE_MS / 1000} s.`);
      process.exit(EXIT.couldNotRun);
    }, DEADLINE_MS).unref();
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      await step().catch((error: unknown) =>
        this.logger.warn(`While stopping: ${messageOf(error)}`),
      );
    }
  }
}
