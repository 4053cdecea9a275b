import { jetstreamManager } from '@nats-io/jetstream';
import { expect, it, onTestFinished } from 'vitest';
import { connectToNats } from '#libs/bus';
import { apiClient } from '../support/api.js';
import { startDestinations } from '../support/destinations.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { startPlatform } from '../support/platform.js';
import { createDatabase } from '../support/postgres.js';
import { readFixture } from './fixtures.js';

const facts = JSON.parse(readFixture('store.json'));

/**
 * Today's apps on the store that the release wrote. The table now has 5 rows a day, none of them
 * negative.
 */
async function upgrade({ natsUrl, prepare } = {}) {
  const destinations = await startDestinations();
  const platform = await startPlatform({
    checks: readFixture('store-checks.yml'),
    apps: [],
    sources: { bus: { type: 'nats', url: natsUrl } },
    config: { notifiers: destinations.notifiers },
    inProcess: true,
  });
  await platform.database.query(readFixture('store.sql'));
  await prepare?.(platform.database);
  const { port } = await platform.start('api');
  for (const app of ['scheduler', 'executor', 'notifier']) {
    await platform.start(app);
  }
  return { ...platform, ...destinations, api: apiClient(`http://127.0.0.1:${port}`) };
}

it('embeds PostgreSQL 17, since no other major version opens the data directory of the release', async () => {
  const { query } = await createDatabase();
  expect(await query('SHOW server_version')).toEqual([
    { server_version: expect.stringMatching(/^17\./) },
  ]);
});

it('keeps every stored row, and takes no check for a changed one', async () => {
  const tables = [
    'checks',
    'check_versions',
    'results',
    'alerts',
    'deliveries',
    'tokens',
    'spaces',
  ];
  const rowsOf = async ({ query }) => {
    const rows = {};
    for (const table of tables) {
      rows[table] = await query(`SELECT * FROM assay.${table} ORDER BY 1`);
    }
    return rows;
  };
  let before;
  const prepare = async (database) => {
    // The waiting run would add a result.
    await database.query('DELETE FROM assay.jobs');
    before = await rowsOf(database);
  };
  const { database } = await upgrade({ prepare });
  expect(before.results.length).toBeGreaterThan(10);
  expect(await rowsOf(database)).toMatchObject(before);
});

it('judges by the stored history', async () => {
  const { api } = await upgrade();
  // The day before was stored with 10 rows. Measured again it would have 5, and the check would
  // pass.
  const { results } = await api.run({ check_ids: ['steady volume'], ds: '2025-03-31' });
  expect(results).toMatchObject([{ status: 'fail', value: 5, expected: { min: 8 } }]);
});

it('resolves the open page under the key that opened it', async () => {
  const { api, pager, hook, notified } = await upgrade();
  await api.run({ check_ids: ['no negatives'], ds: '2025-03-31' });
  await notified();
  expect(pager.received).toMatchObject([{ event_action: 'resolve', dedup_key: facts.dedupKey }]);
  expect(hook.received).toMatchObject([{ json: { type: 'alerts.resolved' } }]);
});

it('treats stored pushes as advisory where the check measures its own value', async () => {
  const { api, notified } = await upgrade();
  expect(await api.get('/s/default/quality/pushed-over-its-failure')).toMatchObject({
    latest_status: 'fail',
  });
  // A 5 was pushed for the day before, which was measured as 10.
  const { results } = await api.run({ check_ids: ['pushed into its history'], ds: '2025-03-31' });
  expect(results).toMatchObject([{ status: 'fail', value: 5, expected: { min: 8 } }]);

  for (const slug of ['pushed-into-an-alert', 'no-negatives']) {
    await api.request('POST', `/s/default/quality/${slug}/push`, { actual_value: 0 });
  }
  await notified();
  const open = await api.list('/alerts?status=open');
  expect(open.map(({ check_name }) => check_name).sort()).toEqual([
    'no negatives',
    'pushed into its history',
  ]);
});

it('finishes the run that was waiting', async () => {
  const { api } = await upgrade();
  expect(await api.wait(facts.waitingRunId)).toMatchObject({
    status: 'pass',
    results: [{ name: 'one', value: 1 }],
  });
});

it('holds tokens to their roles and scopes, and refuses the revoked one', async () => {
  const { api } = await upgrade();
  const runner = apiClient(api.url, facts.tokens.salesRunner);
  expect(await runner.list('/checks')).toMatchObject([{ name: 'one' }]);
  expect(await runner.run({ check_ids: ['one'] })).toMatchObject({
    status: 'pass',
    author: 'airflow',
  });
  expect((await runner.request('GET', '/tokens')).status).toBe(403);
  expect((await apiClient(api.url, facts.tokens.revoked).request('GET', '/checks')).status).toBe(
    401,
  );
});

it.skipIf(lacksNats)('resumes the stream in its open window, with its baseline', async () => {
  const nats = await startTestNats();
  const connection = await connectToNats(nats.url);
  onTestFinished(() => connection.close());
  const manager = await jetstreamManager(connection);
  const { created } = await manager.streams.add({ name: 'events', subjects: ['readings'] });
  const later = ['{"t":85,"x":22}', '{"t":90,"x":0}'];
  for (const event of [...facts.stream.events, ...later]) {
    await manager.jetstream().publish('readings', event);
  }

  // A checkpoint knows its stream by the time of its creation, and this stream stands in for the
  // recorded one.
  const sql = 'UPDATE assay.streams SET checkpoint = replace(checkpoint, $1, $2)';
  const prepare = (database) => database.query(sql, [facts.stream.created, created]);
  const { api, database } = await upgrade({ natsUrl: nats.url, prepare });
  await expect
    .poll(async () => (await api.list('/streams'))[0].counts[0])
    .toMatchObject({ received: 11, late: 0 });
  const windows = await database.query(
    "SELECT * FROM assay.results WHERE name = 'steady mean' ORDER BY seq",
  );
  expect(windows.map(({ window_start }) => window_start)).toEqual([
    0, 10, 20, 30, 40, 50, 60, 70, 80,
  ]);
  // The open window held an 18. The eight before it have a mean of 10.5 and a variance of 1.25.
  expect(windows.at(-1)).toMatchObject({
    value: 20,
    status: 'fail',
    score: expect.closeTo(9.5 / Math.sqrt(1.25)),
  });
});
