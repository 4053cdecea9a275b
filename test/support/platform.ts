import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { expect, onTestFinished } from 'vitest';
import { InProcessBus, JetStreamBus } from '#libs/bus';
import { loadConfig } from '#libs/config';
import { LineLogger } from '#libs/service';
import { Store } from '#libs/store';
import { startApi } from '../../apps/api/src/app.js';
import { startExecutor } from '../../apps/executor/src/app.js';
import { startNotifier } from '../../apps/notifier/src/app.js';
import { startScheduler } from '../../apps/scheduler/src/app.js';
import { apiClient, TOKEN } from './api.js';
import { TestClock } from './clock.js';
import { lacksNats, startTestNats } from './nats.js';
import { createDatabase } from './postgres.js';
import { tempFolder, writeFiles } from './project.js';
import { createStoreDatabase } from './store-database.js';

const BOOT = {
  scheduler: startScheduler,
  api: (platform) => startApi(platform, { host: '127.0.0.1', port: 0, token: TOKEN }),
  executor: startExecutor,
  notifier: (platform) => startNotifier(platform, 'https://assay.example.com'),
};

/** Ten days of March 2025 with 5 rows each. */
const WAREHOUSE = `
  CREATE TABLE t AS SELECT DATE '2025-03-22' + day AS ds, n FROM generate_series(0, 9) day, generate_series(1, 5) n`;

/** A check on that table, which passes while no `n` is negative. */
export function noNegatives(extra = {}) {
  return { query: { data_source_id: 'w.t', filters: ['n < 0'] }, condition: { max: 0 }, ...extra };
}

/**
 * The apps in this process, each with its own connections as replicas have, on real PostgreSQL and
 * NATS. With no `apps`, the store's database stays empty, so that a test of an upgrade can fill it
 * before it calls `start`.
 */
export async function startPlatform({
  checks,
  apps = Object.keys(BOOT),
  source = {},
  sources: others = {},
  config = {},
  inProcess = lacksNats,
}) {
  const log: string[] = [];
  Logger.overrideLogger(new LineLogger((line) => log.push(line)));
  const clock = new TestClock();
  const [database, warehouse] = await Promise.all([
    apps.length > 0 ? createStoreDatabase() : createDatabase(),
    createDatabase(WAREHOUSE),
  ]);
  const nats = inProcess ? null : await startTestNats();
  const sharedBus = new InProcessBus();
  const sources = {
    w: { type: 'postgres', url: warehouse.url, partition_column: 'ds', ...source },
    ...others,
  };
  const directory = await tempFolder({
    'assay.yml': { checks: 'checks', sources, ...config },
    'checks/main.yml': checks,
  });
  const loaded = (await loadConfig(join(directory, 'assay.yml'), {})).config;

  const start = async (name) => {
    const store = await Store.open(database.url);
    const bus = nats ? await JetStreamBus.connect(nats.url, store.installationId) : sharedBus;
    const app = await BOOT[name]({ config: loaded, store, bus, clock });
    let stopped;
    const close = async () => {
      await app.stop();
      if (nats) {
        await bus.close();
      }
      await store.close();
    };
    const stop = () => (stopped ??= close());
    onTestFinished(stop);
    return { port: app.port, stop, store, bus };
  };
  const running = {};
  for (const name of apps) {
    running[name] = await start(name);
  }

  /** Waits until the notifier has dealt with every result so far. */
  const notified = () => {
    const sql =
      "SELECT 1 FROM assay.notices UNION ALL SELECT 1 FROM assay.deliveries WHERE state = 'pending'";
    return expect.poll(() => database.query(sql)).toEqual([]);
  };
  const api = apiClient(`http://127.0.0.1:${running.api?.port}`);
  const write = (files) => writeFiles(directory, files);
  return { api, clock, database, warehouse, directory, nats, log, running, start, write, notified };
}
