import { Logger } from '@nestjs/common';
import { messageOf } from '#libs/text';
import { EXIT } from '../exit.js';

const DEADLINE_MS = 25_000;

/**
 * Stops what was started, in reverse order. A step that fails is logged, and the rest still run.
 */
export class Teardown {
  private readonly logger = new Logger('Assay');
  private readonly steps: (() => Promise<void>)[] = [];

  add(step: () => Promise<void>): void {
    this.steps.push(step);
  }

  /**
   * `fault` is the error that stopped the server, if any. It is logged if the deadline passes,
   * because exiting would otherwise lose it.
   */
  async run(fault?: unknown): Promise<void> {
    // Exiting at the deadline loses nothing: work in progress is leased, and embedded servers stop
    // with their parent.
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
