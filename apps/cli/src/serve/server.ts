import { once } from 'node:events';
import { Logger } from '@nestjs/common';
import { type Config, defaultConfigFile, loadConfig } from '#libs/config';
import type { MonitoringServer } from '#libs/service';
import { formatProblem } from '#libs/yaml-file';
import { clockOf } from '../arguments.js';
import {
  dataDirectoryOf,
  ensureToken,
  tokenFromEnvironment,
  writeAddress,
} from '../data-directory.js';
import { APPS, DEFAULT_PORT, type ServeOptions } from '../options.js';
import { printProblems } from '../project.js';
import { startApps } from './apps.js';
import { openInfrastructure } from './infrastructure.js';
import { startLogging, startMonitoring } from './monitoring.js';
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
  const shown = tokenFromEnvironment() ? 'the one in ASSAY_TOKEN' : token;
  return `Assay is serving at ${url}\nToken: ${shown}\n`;
}

async function loadServerConfig(options: ServeOptions & MonitoringOptions): Promise<Config> {
  const { config, warnings } = await loadConfig(options.config ?? defaultConfigFile(), process.env);
  if (options.logFormat === 'json') {
    for (const warning of warnings) {
      new Logger('Assay').warn(formatProblem(warning));
    }
  } else {
    printProblems(warnings);
  }
  return config;
}

/** Resolves when `signal` aborts, and throws if an embedded server dies first. */
async function waitForShutdown(signal: AbortSignal, crashed: Promise<string>): Promise<void> {
  if (signal.aborted) {
    return;
  }
  const crashReason = await Promise.race([crashed, once(signal, 'abort').then(() => null)]);
  if (crashReason !== null) {
    throw new Error(crashReason);
  }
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
  const config = await loadServerConfig(options);
  const { only = APPS, host, port = DEFAULT_PORT, mayMove = false } = options;
  const directory = dataDirectoryOf(options);

  const teardown = new Teardown();
  let monitoring: MonitoringServer | null = null;
  let fault: unknown;
  try {
    monitoring = await startMonitoring({ ...options, only }, teardown);
    const runsEveryApp = APPS.every((app) => only.includes(app));
    const { store, bus, crashed } = await openInfrastructure(directory, runsEveryApp, teardown);

    const token =
      tokenFromEnvironment() ?? (only.includes('api') ? await ensureToken(directory) : '');
    const platform = { config, store, bus, clock };
    const url = await startApps(platform, { only, host, port, mayMove, token }, teardown);
    if (url !== null) {
      await writeAddress(directory, url);
    }

    monitoring?.started(platform);
    if (!signal.aborted) {
      await onReady({ apps: only, url, token });
    }
    await waitForShutdown(signal, crashed);
  } catch (error) {
    fault = error;
    throw error;
  } finally {
    monitoring?.stopping();
    await teardown.run(fault);
  }
}
