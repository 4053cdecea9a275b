import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { Store } from '#libs/store';
import { Initial1797724800000 } from '../../libs/store/src/migrations/1797724800000-initial.js';
import { apiClient } from '../support/api.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { createDatabase } from '../support/postgres.js';

it('migrates once when replicas start together, and only in its own schema', async () => {
  const { url, query } = await createDatabase('CREATE TABLE results (mine text)');
  const stores = await Promise.all([1, 2, 3].map(() => Store.open(url)));
  await Promise.all(stores.map((store) => store.close()));
  expect(new Set(stores.map((store) => store.installationId)).size).toBe(1);
  expect(await query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).toEqual([
    { tablename: 'results' },
  ]);
});

it('refuses a database that a newer release has upgraded', async () => {
  const { url, query } = await createDatabase();
  await (await Store.open(url)).close();
  await query(
    "INSERT INTO assay.migrations (timestamp, name) VALUES (9999999999999, 'Future9999999999999')",
  );
  await expect(Store.open(url)).rejects.toThrow('upgraded by a newer Assay');
});

it("opens the first release's database whole, and carries on its work", async () => {
  const checks = { 'no negatives': noNegatives() };
  const { database, start } = await startPlatform({ checks, apps: [], inProcess: true });
  await database.query('CREATE SCHEMA assay');
  await new Initial1797724800000().up(database);
  await database.query(
    await readFile(new URL('../fixtures/first-release.sql', import.meta.url), 'utf8'),
  );
  const tables = [
    'checks',
    'check_versions',
    'runs',
    'jobs',
    'statements',
    'results',
    'alerts',
    'deliveries',
  ];
  const dump = async () => {
    const dumped = {};
    for (const table of tables) {
      dumped[table] = await database.query(`SELECT * FROM assay.${table} ORDER BY 1`);
    }
    return dumped;
  };
  const before = await dump();
  // Keys now begin with the token that they belong to.
  for (const run of before.runs) {
    run.idempotency_key = expect.stringContaining(run.idempotency_key);
  }

  const { port, store } = await start('api');
  expect(await dump()).toMatchObject(before);
  expect(store.installationId).toBe('85c095b3-6c4a-4084-b168-c2bf33bbcecc');
  const api = apiClient(`http://127.0.0.1:${port}`);
  expect(await api.get('/runs/feb1984e-c0ce-49e0-86f5-f2ac4800af1c')).toMatchObject({
    status: 'fail',
    results: [{ value: 1, samples: [{ n: '-1' }], sql: expect.stringContaining('n < 0') }],
  });
  expect(await api.list('/results')).toHaveLength(3);
  expect(await api.list('/checks')).toMatchObject([{ name: 'no negatives' }]);
  expect(await api.list('/deliveries')).toMatchObject([{ channel: 'log', state: 'sent' }]);
  const [alert] = await api.list('/alerts');
  expect(alert).toMatchObject({ id: 'dfceaf85-da75-445c-9f6b-cc5ab49ca399', resolved_at: null });

  for (const app of ['scheduler', 'executor', 'notifier']) {
    await start(app);
  }
  expect(await database.query('SELECT version FROM assay.check_versions')).toEqual([
    { version: 1 },
    { version: 1 },
  ]);
  const retry = { check_ids: ['no negatives'], ds: '2025-03-30' };
  const { body } = await api.request('POST', '/runs', retry, { 'idempotency-key': 'nightly' });
  expect(body.id).toBe('ef65f423-25ea-439a-b84e-28a54fd411cc');
  expect(await api.wait(body.id)).toMatchObject({ status: 'pass' });
  await api.run({ check_ids: ['no negatives'], ds: '2025-03-31' });
  await expect
    .poll(async () => (await api.get(`/alerts/${alert.id}`)).resolved_at)
    .toEqual(expect.any(String));
});
