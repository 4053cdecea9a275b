import { Logger } from '@nestjs/common';
import { ProblemsError } from '#libs/yaml-file';
import { EXIT, interruptSignal, UsageError } from '../exit.js';
import type { ServeOptions } from '../options.js';
import type { MonitoringOptions } from '../serve/options.js';
import { describeServer, withServer } from '../serve/server.js';

/** `assay serve`: runs the platform until it is interrupted. */
export async function serve(options: ServeOptions & MonitoringOptions): Promise<void> {
  if (options.logFormat === 'json') {
    return serveWithJsonLog(options);
  }
  return withServer(options, interruptSignal(), (server) => {
    process.stdout.write(describeServer(server));
  });
}

/**
 * A log collector reads both stdout and stderr, so every line is JSON, even a fatal error. No line
 * holds the token.
 */
async function serveWithJsonLog(options: ServeOptions & MonitoringOptions): Promise<void> {
  const logger = new Logger('Assay');
  try {
    await withServer(options, interruptSignal(), ({ apps, url }) =>
      logger.log({ message: 'Assay is running.', apps, url }),
    );
    logger.log('Assay has stopped.');
  } catch (error) {
    logger.error(error);
    process.exitCode =
      error instanceof UsageError || error instanceof ProblemsError ? EXIT.usage : EXIT.couldNotRun;
  }
}
