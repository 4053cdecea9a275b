import { expect, it } from 'vitest';
import { Store } from '#libs/store';
import { createDatabase } from '../support/postgres.js';
import { createStoreDatabase } from '../support/store-database.js';

/** The UUIDs in every row of a store. */
async function uuidsIn({ query }) {
  const [{ dump }] = await query("SELECT schema_to_xml('assay', false, false, '') AS dump");
  return dump.match(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g);
}

it('gives each copy of the template its own ids, as the migrations would', async () => {
  const migrated = await createDatabase();
  await (await Store.open(migrated.url)).close();
  const copies = await Promise.all([createStoreDatabase(), createStoreDatabase()]);

  const [expected, first, second] = await Promise.all([migrated, ...copies].map(uuidsIn));
  expect(first).toHaveLength(expected.length);
  expect(first.filter((id) => second.includes(id))).toEqual([]);
});
