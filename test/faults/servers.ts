import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { findNatsServer, startPostgres } from '#libs/embedded';
import { launch } from '../support/processes.js';
import { tempFolder } from '../support/project.js';
import { startProxy } from './proxy.js';

export async function launchNats(directory, more = []) {
  const args = [
    '--addr',
    '127.0.0.1',
    '--port',
    '-1',
    '--jetstream',
    '--store_dir',
    directory,
    ...more,
  ];
  const server = launch(findNatsServer(), args, { cwd: directory });
  const [, address] = await server.printed(
    /Listening for client connections on (\S+)[^]*Server is ready/,
  );
  return { url: `nats://${address}`, kill: () => server.stop('SIGKILL') };
}

export async function restartableNats() {
  const directory = await tempFolder();
  let server = await launchNats(directory);
  const proxy = await startProxy(server.url);
  const restart = async ({ wipe = false, meanwhile }) => {
    await server.kill();
    if (wipe) {
      await rm(join(directory, 'jetstream'), { recursive: true });
    }
    await meanwhile();
    server = await launchNats(directory);
    proxy.moveTo(server.url);
  };
  return { proxy, restart };
}

export async function restartablePostgres() {
  const directory = await tempFolder();
  const start = () => startPostgres(directory, { durable: false });
  let server = await start();
  onTestFinished(() => server.stop());
  const proxy = await startProxy(server.url);
  const restart = async ({ crash = false, meanwhile }) => {
    if (crash) {
      // SIGQUIT ends it without a checkpoint, so that it has to recover from its log.
      process.kill(
        parseInt(await readFile(join(directory, 'data/postmaster.pid'), 'utf8')),
        'SIGQUIT',
      );
      await server.exited;
    } else {
      await server.stop();
    }
    await meanwhile();
    server = await start();
    proxy.moveTo(server.url);
  };
  const query = async (sql, values?) => {
    const client = new pg.Client(server.url).on('error', () => undefined);
    await client.connect();
    return (await client.query(sql, values).finally(() => client.end())).rows;
  };
  return { proxy, restart, query };
}
