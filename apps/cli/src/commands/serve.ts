import { Logger } from '@nestjs/common';
import { ProblemsError } from '#libs/yaml-file';
import { EXIT, interruption, UsageError } from '../exit.js';
import type { ServeOptions } from '../options.js';
import type { MonitoringOptions } from '../serve/options.js';
import { describeServer, withServer } from '../serve/server.js';

export async function serve(options: ServeOptions & MonitoringOptions): Promise<void> {
  if (options.logFormat !== 'json') {
    return withServer(
      options,
      interruption(),
      (server) => void process.stdout.write(describeServer(server)),
    );
  }

  // A collector reads both streams, so every line is JSON, the last one too, and none holds the
  // token.
  const logger = new Logger('Assay');
  try {
    await withServer(options, interruption(), ({ apps, url }) =>
      logger.log({ message: 'Assay is running.', apps, url }),
    );
    logger.log('Assay has stopped.');
  } catch (error) {
    logger.error(error);
    process.exitCode =
      error instanceof UsageError || error instanceof ProblemsError ? EXIT.usage : EXIT.couldNotRun;
  }
}
