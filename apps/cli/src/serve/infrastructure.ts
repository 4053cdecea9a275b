import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { type Bus, InProcessBus, JetStreamBus } from '#libs/bus';
import {
  type EmbeddedServer,
  findNatsServer,
  lockDirectory,
  startNats,
  startPostgres,
} from '#libs/embedded';
import { Store } from '#libs/store';
import { UsageError } from '../exit.js';
import type { Teardown } from './teardown.js';

export interface Infrastructure {
  store: Store;
  bus: Bus;
  /** Resolves, with the reason, if an embedded server dies. */
  crashed: Promise<string>;
}

const logger = new Logger('Assay');

/** Apps that run in separate processes can work together only through external servers. */
function validatePartialSetup(databaseUrl: string | null, natsUrl: string | null): void {
  if (Boolean(databaseUrl) !== Boolean(natsUrl)) {
    const missing = databaseUrl ? 'ASSAY_NATS_URL' : 'ASSAY_DATABASE_URL';
    throw new UsageError(
      `--only: apps in separate processes must share both PostgreSQL and NATS; set ${missing}`,
    );
  }
  if (!databaseUrl) {
    logger.warn(
      'No other process can join these apps without ASSAY_DATABASE_URL and ASSAY_NATS_URL.',
    );
  }
}

async function connectBus(url: string | null, store: Store): Promise<Bus> {
  if (url) {
    return JetStreamBus.connect(url, store.installationId);
  }
  logger.log('No nats-server was found, so the apps pass their messages in-process.');
  return new InProcessBus();
}

/**
 * Connects to PostgreSQL and NATS. Whichever of them is not configured is first started in
 * `directory`.
 */
export async function openInfrastructure(
  directory: string,
  runsEveryApp: boolean,
  teardown: Teardown,
): Promise<Infrastructure> {
  const databaseUrl = process.env.ASSAY_DATABASE_URL || null;
  const natsUrl = process.env.ASSAY_NATS_URL || null;
  if (!runsEveryApp) {
    validatePartialSetup(databaseUrl, natsUrl);
  }
  if (!databaseUrl || !natsUrl) {
    const lock = await lockDirectory(directory);
    teardown.add(() => lock.release());
  }

  const embedded: EmbeddedServer[] = [];
  const adopt = (server: EmbeddedServer): string => {
    embedded.push(server);
    teardown.add(() => server.stop());
    return server.url;
  };

  const storeUrl = databaseUrl ?? adopt(await startPostgres(join(directory, 'postgres')));
  const store = await Store.open(storeUrl);
  teardown.add(() => store.close());

  const natsBinary = natsUrl ? null : findNatsServer();
  const busUrl = natsBinary ? adopt(await startNats(natsBinary, join(directory, 'nats'))) : natsUrl;
  const bus = await connectBus(busUrl, store);
  teardown.add(() => bus.close());

  return { store, bus, crashed: Promise.race(embedded.map((server) => server.exited)) };
}
