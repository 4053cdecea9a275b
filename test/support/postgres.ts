import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';

/** Without a URL, pg would dial its default address, where a developer's own server may listen. */
function serverUrl() {
  const url = inject('postgresUrl');
  if (!url) {
    throw new Error('This project of vitest.config.ts starts no PostgreSQL');
  }
  return url;
}

/** The URL of a database on the project's server. */
export const databaseUrl = (name) => serverUrl().replace(/[^/]*$/, name);

async function connect(url) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  return client;
}

/** Lends `work` a superuser's connection to the project's server. */
export async function asAdmin(work) {
  const admin = await connect(serverUrl());
  try {
    return await work(admin);
  } finally {
    await admin.end();
  }
}

/**
 * A new database, set up with `sql`, and a connection to it that lasts as long as the test. It
 * starts empty, or as a copy of `template`.
 */
export async function createDatabase(sql = '', { template = 'template1' } = {}) {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await asAdmin((admin) => admin.query(`CREATE DATABASE ${name} TEMPLATE ${template}`));

  const url = databaseUrl(name);
  const client = await connect(url);
  onTestFinished(() => client.end());
  await client.query(sql);
  const query = async (text, values?) => (await client.query(text, values)).rows;
  return { url, query };
}

/**
 * Holds up queries at a known point. A check whose SQL calls `gate()` waits until `open`, and gets
 * 1. It is a lock, not a sleep, so no test depends on how long anything takes.
 */
export async function closeGate(database) {
  await database.query(`
    CREATE FUNCTION gate() RETURNS integer LANGUAGE sql AS 'SELECT 1 FROM pg_advisory_xact_lock_shared(7)';
    SELECT pg_advisory_lock(7)`);
  const waiting = async () => {
    const sql =
      'SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE NOT granted AND datname = current_database()';
    return (await database.query(sql)).length;
  };
  return { waiting, open: () => database.query('SELECT pg_advisory_unlock(7)') };
}
