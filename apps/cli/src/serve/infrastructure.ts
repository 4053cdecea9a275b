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
  broken: Promise<string>;
}

/**
 * Connects to PostgreSQL and NATS, first starting in `directory` whichever of them is not
 * configured.
 */
export async function openInfrastructure(
  directory: string,
  runsEveryApp: boolean,
  teardown: Teardown,
): Promise<Infrastructure> {
  const logger = new Logger('Assay');
  const databaseUrl = process.env.ASSAY_DATABASE_URL || null;
  const natsUrl = process.env.ASSAY_NATS_URL || null;
  if (!runsEveryApp && Boolean(databaseUrl) !== Boolean(natsUrl)) {
    const missing = databaseUrl ? 'ASSAY_NATS_URL' : 'ASSAY_DATABASE_URL';
    throw new UsageError(
      `--only: apps in separate processes must share both PostgreSQL and NATS; set ${missing}`,
    );
  }
  if (!runsEveryApp && !databaseUrl) {
    logger.warn(
      'No other process can join these apps without ASSAY_DATABASE_URL and ASSAY_NATS_URL.',
    );
  }
  if (!databaseUrl || !natsUrl) {
    const lock = await lockDirectory(directory);
    teardown.add(() => lock.release());
  }

  const embedded: EmbeddedServer[] = [];
  const embed = (server: EmbeddedServer): string => {
    embedded.push(server);
    teardown.add(() => server.stop());
    return server.url;
  };
  const store = await Store.open(
    databaseUrl ?? embed(await startPostgres(join(directory, 'postgres'))),
  );
  teardown.add(() => store.close());

  const natsBinary = natsUrl ? null : findNatsServer();
  const busUrl =
    natsUrl ?? (natsBinary && embed(await startNats(natsBinary, join(directory, 'nats'))));
  if (!busUrl) {
    logger.log('No nats-server was found, so the apps pass their messages in-process.');
  }
  const bus = busUrl
    ? await JetStreamBus.connect(busUrl, store.installationId)
    : new InProcessBus();
  teardown.add(() => bus.close());

  return { store, bus, broken: Promise.race(embedded.map((server) => server.exited)) };
}
