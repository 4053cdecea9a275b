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

/** The address for links in notifications. The API may be in another process. */
function publicUrlOf({ config }: Platform, apiUrl: string | null): string {
  const fromEnvironment = process.env.ASSAY_URL?.replace(/\/+$/, '');
  return config.publicUrl ?? apiUrl ?? (fromEnvironment || urlOf('127.0.0.1', DEFAULT_PORT));
}

/**
 * Boots the chosen apps, and loads the code of no other. Returns the API's URL, or null if the API
 * is not among them.
 */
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
  await start('scheduler', async () => {
    const { startScheduler } = await import('../../../scheduler/src/app.js');
    return startScheduler(platform);
  });
  const api = await start('api', () => startApiApp(platform, options));
  const url = api ? urlOf(options.host, api.port) : null;
  await start('notifier', async () => {
    const { startNotifier } = await import('../../../notifier/src/app.js');
    return startNotifier(platform, publicUrlOf(platform, url));
  });
  await start('executor', async () => {
    const { startExecutor } = await import('../../../executor/src/app.js');
    return startExecutor(platform);
  });
  return url;
}
