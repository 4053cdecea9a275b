import { once } from 'node:events';
import { Logger } from '@nestjs/common';
import { defaultConfigFile, loadConfig } from '#libs/config';
import type { MonitoringServer } from '#libs/service';
import { formatProblem } from '#libs/yaml-file';
import { clockOf } from '../arguments.js';
import { dataDirectoryOf, ensureToken, writeAddress } from '../data-directory.js';
import { APPS, DEFAULT_PORT, type ServeOptions } from '../options.js';
import { printProblems } from '../project.js';
import { startApps } from './apps.js';
import { openInfrastructure } from './infrastructure.js';
import { startLogging, startMonitor } from './monitoring.js';
import type { MonitoringOptions } from './options.js';
import { Teardown } from './teardown.js';

export interface Server {
  apps: readonly string[];
  /** Null without the API. */
  url: string | null;
  token: string;
}

export function describeServer({ apps, url, token }: Server): string {
  if (url === null) {
    return `Assay is running: ${apps.join(', ')}\n`;
  }
  // A token that was passed in is the caller's secret, and must not end up in a log.
  const shown = process.env.ASSAY_TOKEN?.trim() ? 'the one in ASSAY_TOKEN' : token;
  return `Assay is serving at ${url}\nToken: ${shown}\n`;
}

/**
 * Starts the platform, calls `onReady`, and serves until `signal` aborts. It then stops all that it
 * started.
 */
export async function withServer(
  options: ServeOptions & MonitoringOptions & { mayMove?: boolean },
  signal: AbortSignal,
  onReady: (server: Server) => void | Promise<void>,
): Promise<void> {
  startLogging(options);
  const clock = clockOf(options);
  const { config, warnings } = await loadConfig(options.config ?? defaultConfigFile(), process.env);
  if (options.logFormat === 'json') {
    for (const warning of warnings) {
      new Logger('Assay').warn(formatProblem(warning));
    }
  } else {
    printProblems(warnings);
  }
  const { only = APPS, host, port = DEFAULT_PORT, mayMove = false } = options;
  const directory = dataDirectoryOf(options);

  const teardown = new Teardown();
  let monitor: MonitoringServer | null = null;
  let fault: unknown;
  try {
    monitor = await startMonitor({ ...options, only }, teardown);
    const { store, bus, broken } = await openInfrastructure(
      directory,
      APPS.every((app) => only.includes(app)),
      teardown,
    );
    const token =
      process.env.ASSAY_TOKEN?.trim() || (only.includes('api') ? await ensureToken(directory) : '');
    const platform = { config, store, bus, clock };
    const url = await startApps(platform, { only, host, port, mayMove, token }, teardown);
    if (url !== null) {
      await writeAddress(directory, url);
    }
    monitor?.started(platform);
    if (!signal.aborted) {
      await onReady({ apps: only, url, token });
    }
    const reason = signal.aborted
      ? null
      : await Promise.race([broken, once(signal, 'abort').then(() => null)]);
    if (reason !== null) {
      throw new Error(reason);
    }
  } catch (error) {
    fault = error;
    throw error;
  } finally {
    monitor?.stopping();
    await teardown.run(fault);
  }
}
