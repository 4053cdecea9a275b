import { Logger } from '@nestjs/common';
import { LineLogger, MonitoringServer } from '#libs/service';
import { UsageError } from '../exit.js';
import type { MonitoringOptions } from './options.js';
import type { Teardown } from './teardown.js';

/** Sends the log to stderr, in the chosen format and from the chosen level up. */
export function startLogging({ logFormat: format, logLevel: level }: MonitoringOptions): void {
  Logger.overrideLogger(
    new LineLogger((line) => process.stderr.write(`${line}\n`), { format, level }),
  );
  if (format !== 'json') {
    return;
  }
  // Node's own listener would print process warnings as plain text.
  process
    .removeAllListeners('warning')
    .on('warning', (warning) => new Logger('Node').warn(warning));
}

/** Serves the probes and metrics. Returns null if no port was given for them. */
export async function startMonitoring(
  { monitorPort, host, only }: MonitoringOptions & { host: string; only: readonly string[] },
  teardown: Teardown,
): Promise<MonitoringServer | null> {
  if (monitorPort === undefined) {
    return null;
  }
  // Queue metrics are the same in every process, so the many executors do not query them.
  const reportsQueues = only.includes('scheduler') || only.includes('api');
  const monitoring = new MonitoringServer(reportsQueues);
  const port = await monitoring.listen(host, monitorPort).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') {
      throw error;
    }
    throw new UsageError(`port ${monitorPort} is in use; choose another with --monitor-port`);
  });

  teardown.add(() => monitoring.close());
  new Logger('Assay').log({
    message: `Probes and metrics are on port ${port}.`,
    monitor_port: port,
  });
  return monitoring;
}
