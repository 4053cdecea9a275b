import { randomUUID } from 'node:crypto';
import { createMySqlDatabase } from '../../support/engines/databases.js';
import { createDatabase } from '../../support/postgres.js';
import { runnerFor } from '../../support/warehouse.js';

/**
 * A database and a login that has only what `setup` grants to READER. The runner uses that login,
 * and `owner` the one that made the tables.
 */
export async function withReader(engine, setup) {
  const reader = `reader_${randomUUID().slice(0, 8)}`;
  const script = setup.replaceAll('READER', reader);
  let database;
  if (engine === 'postgres') {
    database = await createDatabase(
      `CREATE ROLE ${reader} LOGIN PASSWORD 'open-sesame'; ${script}`,
    );
  } else {
    const { settings, query } = await createMySqlDatabase();
    await query(`CREATE USER ${reader} IDENTIFIED BY 'open-sesame'; ${script}`);
    database = { url: settings.url, query };
  }
  const settings = {
    type: engine,
    url: database.url.replace(/\/\/.*@/, `//${reader}:open-sesame@`),
  };
  const owner = runnerFor({ type: engine, url: database.url });
  return { ...runnerFor(settings), settings, execute: database.query, owner };
}
