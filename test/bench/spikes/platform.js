import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import pg from 'pg';
import { findNatsServer, startNats, startPostgres } from '#libs/embedded';
import { assay, withMemory } from '../speed/processes.js';
import { httpClient } from './http-client.js';
import { countingProxy } from './counting-proxy.js';

const ADMIN_TOKEN = 'spike-benchmark-0123456789';

/** Starts one app as a process of the built command. Stopping it gives its peak memory in MB. */
async function startApp(name, cwd, env) {
  const [node, ...args] = withMemory(assay('serve', '--only', name, '--port', '0'));
  const child = spawn(node, args, { cwd, env: { PATH: process.env.PATH, ...env } });
  const closed = once(child, 'close');
  let output = '';
  const url = await new Promise((resolve, reject) => {
    const read = (text) => {
      output += text;
      const ready = /Assay is (?:serving at (\S+)\n|running)/.exec(output);
      if (ready) {
        resolve(ready[1]);
      }
    };
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', read);
    }
    void closed.then(() => reject(new Error(`The ${name} did not start:\n${output}`)));
  });
  const stop = async () => {
    child.kill('SIGTERM');
    await closed;
    return Number(/peak memory (\d+)/.exec(output)?.[1]) / 1024;
  };
  return { name, url, stop };
}

/**
 * Calls `work` with the four apps running as separate processes, on a durable PostgreSQL and on
 * NATS. The warehouse is a second database of that server. The source `counted` reaches it through
 * a proxy that counts, and the others directly.
 */
export async function withPlatform({ warehouseSql, sources, checks }, work) {
  const binary = findNatsServer();
  if (!binary) {
    throw new Error('The spikes need nats-server on PATH.');
  }
  const directory = await mkdtemp(join(tmpdir(), 'assay-spikes-'));
  const undo = [() => rm(directory, { recursive: true, force: true })];
  const started = async (starting, stop = 'stop') => {
    const thing = await starting;
    undo.push(() => thing[stop]());
    return thing;
  };
  const connect = async (url) => {
    const client = new pg.Client(url);
    await client.connect();
    return started(client, 'end');
  };
  try {
    // The server may run as another user, who must be able to reach its folder.
    const home = await mkdtemp(join(tmpdir(), 'assay-spikes-postgres-'));
    undo.push(() => rm(home, { recursive: true, force: true }));
    const postgres = await started(startPostgres(home));
    const nats = await started(startNats(binary, join(directory, 'nats')));
    const store = await connect(postgres.url);
    await store.query('CREATE DATABASE warehouse');
    const warehouseUrl = postgres.url.replace(/[^/]*$/, 'warehouse');
    const warehouse = await connect(warehouseUrl);
    await warehouse.query(warehouseSql);
    await warehouse.query('VACUUM ANALYZE');
    const proxy = await started(countingProxy(warehouseUrl));

    const urlOf = (name) => (name === 'counted' ? proxy.url : warehouseUrl);
    const configured = Object.entries(sources).map(([name, more]) => [
      name,
      { type: 'postgres', url: urlOf(name), partition_column: 'ds', ...more },
    ]);
    await mkdir(join(directory, 'checks'));
    await writeFile(join(directory, 'checks/all.yml'), JSON.stringify(checks));
    const config = { checks: 'checks', sources: Object.fromEntries(configured) };
    await writeFile(join(directory, 'assay.yml'), JSON.stringify(config));

    const env = {
      ASSAY_DATABASE_URL: postgres.url,
      ASSAY_NATS_URL: nats.url,
      ASSAY_TOKEN: ADMIN_TOKEN,
    };
    const start = (name) => started(startApp(name, directory, env));
    const apps = await Promise.all(['api', 'scheduler', 'executor', 'notifier'].map(start));
    const admin = await started(httpClient(apps[0].url, ADMIN_TOKEN));
    const { body } = await admin.request('POST', '/tokens', { name: 'pipeline', role: 'runner' });
    const api = await started(httpClient(apps[0].url, body.token));
    return await work({ api, apps, start, store, warehouse, queries: proxy.count });
  } finally {
    for (const step of undo.reverse()) {
      await step();
    }
  }
}
