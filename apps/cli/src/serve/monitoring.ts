import { Logger } from '@nestjs/common';
import { LineLogger, MonitoringServer } from '#libs/service';
import { UsageError } from '../exit.js';
import type { MonitoringOptions } from './options.js';
import type { Teardown } from './teardown.js';

export function startLogging({ logFormat: format, logLevel: level }: MonitoringOptions): void {
  Logger.overrideLogger(
    new LineLogger((line) => process.stderr.write(`${line}\n`), { format, level }),
  );
  if (format !== 'json') {
    return;
  }
  // Node's own listener prints them as text.
  process
    .removeAllListeners('warning')
    .on('warning', (warning) => new Logger('Node').warn(warning));
}

/** Null unless a port was asked for. */
export async function startMonitor(
  { monitorPort, host, only }: MonitoringOptions & { host: string; only: readonly string[] },
  teardown: Teardown,
): Promise<MonitoringServer | null> {
  if (monitorPort === undefined) {
    return null;
  }
  // The queues are the same from everywhere, so the many executors need not read them.
  const monitor = new MonitoringServer(only.includes('scheduler') || only.includes('api'));
  const port = await monitor.listen(host, monitorPort).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') {
      throw error;
    }
    throw new UsageError(`port ${monitorPort} is in use; choose another with --monitor-port`);
  });
  teardown.add(() => monitor.close());
  new Logger('Assay').log({
    message: `Probes and metrics are on port ${port}.`,
    monitor_port: port,
  });
  return monitor;
}
