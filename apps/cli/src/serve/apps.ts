import { isIPv6 } from 'node:net';
import type { Platform, RunningApp } from '#libs/service';
import { UsageError } from '../exit.js';
import { DEFAULT_PORT } from '../options.js';
import type { Teardown } from './teardown.js';

export interface AppOptions {
  only: readonly string[];
  host: string;
  port: number;
  /** Whether to take any free port if `port` is in use. */
  mayMove: boolean;
  token: string;
}

function urlOf(host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}

async function startApiApp(
  platform: Platform,
  options: AppOptions,
): Promise<RunningApp & { port: number }> {
  const { startApi } = await import('../../../api/src/app.js');
  try {
    return await startApi(platform, options);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') {
      throw error;
    }
    if (options.mayMove) {
      return startApi(platform, { ...options, port: 0 });
    }
    throw new UsageError(`port ${options.port} is in use; choose another with --port`);
  }
}

/** Boots the chosen apps. Gives the API's URL, or null if it is not among them. */
export async function startApps(
  platform: Platform,
  options: AppOptions,
  teardown: Teardown,
): Promise<string | null> {
  const start = async <App extends RunningApp>(
    name: string,
    boot: () => Promise<App>,
  ): Promise<App | null> => {
    if (!options.only.includes(name)) {
      return null;
    }
    const app = await boot();
    teardown.add(() => app.stop());
    return app;
  };
  // The scheduler goes first, so that the checks are there by the time the API answers.
  await start('scheduler', async () =>
    (await import('../../../scheduler/src/app.js')).startScheduler(platform),
  );
  const api = await start('api', () => startApiApp(platform, options));
  const url = api && urlOf(options.host, api.port);
  const publicUrl =
    platform.config.publicUrl ??
    url ??
    (process.env.ASSAY_URL?.replace(/\/+$/, '') || urlOf('127.0.0.1', DEFAULT_PORT));
  await start('notifier', async () =>
    (await import('../../../notifier/src/app.js')).startNotifier(platform, publicUrl),
  );
  await start('executor', async () =>
    (await import('../../../executor/src/app.js')).startExecutor(platform),
  );
  return url;
}
