import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setTimeout as delay } from 'node:timers/promises';
import { AckPolicy, jetstreamManager } from '@nats-io/jetstream';
import pg from 'pg';
import { connectToNats } from '#libs/bus';
import { findNatsServer, startNats, startPostgres } from '#libs/embedded';
import { assay } from '../speed/processes.js';
import { eventLines } from './events.js';

const WORK = 'Events a second from a NATS subject, with results stored';

async function bareMs(manager, count) {
  const startedAt = performance.now();
  const { name } = await manager.consumers.add('bench', { ack_policy: AckPolicy.None });
  const messages = await (
    await manager.jetstream().consumers.get('bench', name)
  ).consume({ max_messages: 20_000 });
  let seen = 0;
  for await (const message of messages) {
    if (message.json().sensor_id && (seen += 1) === count) {
      break;
    }
  }
  return performance.now() - startedAt;
}

/** From when the executor claims the stream until it has stored its last position. */
async function executorMs(folder, checks, urls, count) {
  const config = join(folder, 'served.yml');
  await writeFile(
    config,
    JSON.stringify({ checks, sources: { bus: { type: 'nats', url: urls.nats } } }),
  );
  const [command, ...args] = assay('serve', '--only', 'scheduler,executor', '--config', config);
  const env = { ...process.env, ASSAY_DATABASE_URL: urls.store, ASSAY_NATS_URL: urls.nats };
  const server = spawn(command, args, { env, stdio: 'ignore' });
  const ended = once(server, 'exit');
  const store = new pg.Client(urls.store);
  try {
    await store.connect();
    for (let startedAt; server.exitCode === null; await delay(50)) {
      // The table is not there at first.
      const { rows } = await store
        .query('SELECT lanes, fault FROM assay.streams')
        .catch(() => ({ rows: [] }));
      if (rows[0]?.fault) {
        throw new Error(rows[0].fault);
      }
      if (rows[0]) {
        startedAt ??= performance.now();
      }
      if (rows[0]?.lanes[0]?.received === count) {
        return performance.now() - startedAt;
      }
    }
    throw new Error('assay serve ended');
  } finally {
    server.kill();
    await Promise.all([ended, store.end()]);
  }
}

export async function measureSubject(folder, checks, count) {
  const binary = findNatsServer();
  if (!binary) {
    return { work: WORK, figure: 'not measured: nats-server is not installed' };
  }
  const nats = await startNats(binary, join(folder, 'nats'));
  const postgres = await startPostgres(join(folder, 'postgres'));
  const connection = await connectToNats(nats.url);
  try {
    const manager = await jetstreamManager(connection);
    await manager.streams.add({ name: 'bench', subjects: ['bench.readings'] });
    for (const lines of eventLines(count, 1000)) {
      for (const line of lines.slice(0, -1)) {
        connection.publish('bench.readings', line);
      }
      await manager.jetstream().publish('bench.readings', lines.at(-1));
    }
    const rate = (ms) => (Math.round(count / ms) * 1000).toLocaleString('en');
    const bare = await bareMs(manager, count);
    const own = await executorMs(folder, checks, { nats: nats.url, store: postgres.url }, count);
    return {
      work: WORK,
      figure: `${rate(own)}, beside ${rate(bare)} for a consumer that only parses`,
    };
  } finally {
    await connection.close();
    await Promise.all([nats.stop(), postgres.stop()]);
  }
}
