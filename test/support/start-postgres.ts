import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { startPostgres } from '#libs/embedded';

/**
 * Tests leave hundreds of databases behind, since dropping one forces a checkpoint. Autovacuum
 * would start a process for each of them every minute.
 */
async function stopAutovacuum(url) {
  const admin = new pg.Client(url);
  await admin.connect();
  await admin.query('ALTER SYSTEM SET autovacuum = off');
  await admin.query('SELECT pg_reload_conf()');
  await admin.end();
}

/** One server for a whole project; each test makes its own databases on it. */
export default async function setup(project) {
  const directory = await mkdtemp(join(tmpdir(), 'assay-test-postgres-'));
  const server = await startPostgres(directory, { durable: false });
  await stopAutovacuum(server.url);
  project.provide('postgresUrl', server.url);
  return async () => {
    await server.stop();
    await rm(directory, { recursive: true, force: true });
  };
}
