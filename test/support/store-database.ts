import { Store } from '#libs/store';
import { asAdmin, createDatabase, databaseUrl } from './postgres.js';

const TEMPLATE = 'migrated_store';
const UNFINISHED = 'migrating_store';

/** The migrations draw these values anew for each store, so copies must not share them. */
const RENEW_IDENTITY = `
  UPDATE assay.installation SET id = gen_random_uuid();
  UPDATE assay.spaces SET id = gen_random_uuid(), created_at = now()`;

/** The first worker to ask makes the template. The others wait until its connection has closed. */
async function ensureTemplate(admin) {
  await admin.query('SELECT pg_advisory_lock(hashtext($1))', [TEMPLATE]);
  const found = await admin.query('SELECT FROM pg_database WHERE datname = $1', [TEMPLATE]);
  if (found.rowCount > 0) {
    return;
  }

  // The template gets its name last, so that a failed migration leaves nothing to be copied.
  await admin.query(`DROP DATABASE IF EXISTS ${UNFINISHED}`);
  await admin.query(`CREATE DATABASE ${UNFINISHED}`);
  const store = await Store.open(databaseUrl(UNFINISHED));
  await store.close();
  await admin.query(`ALTER DATABASE ${UNFINISHED} RENAME TO ${TEMPLATE}`);
}

let templateReady;

/**
 * A database that holds a new store, copied from a migrated template. A test of the migrations
 * needs the empty one that `createDatabase` gives.
 */
export async function createStoreDatabase() {
  templateReady ??= asAdmin(ensureTemplate);
  await templateReady;
  return createDatabase(RENEW_IDENTITY, { template: TEMPLATE });
}
