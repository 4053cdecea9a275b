import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { AssayClient, BadDataError } from '#libs/sdk';
import { TOKEN } from '../support/api.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { ROOT } from '../support/processes.js';
import { tempFolder } from '../support/project.js';
import { firstReplies, lossyProxy, python } from '../support/sdk.js';

const apps = ['scheduler', 'api', 'executor'];
const sql = (text, extra = {}) => ({
  query: { type: 'sql', data_source_id: 'w', sql: text },
  condition: { max: 10 },
  ...extra,
});
const CHECKS = {
  given: sql('SELECT {{ n }}', { condition: { max: 10, warn: { max: 5 } } }),
  skips: sql('SELECT NULL::int', { on_no_data: 'skipped' }),
  broken: sql('SELECT nothing'),
  stuck: sql('SELECT gate()'),
  pushed: { query: { type: 'pushed' }, condition: { max: 10 } },
};

it('serves the TypeScript SDK', async () => {
  const checks = { ...CHECKS, clean: noNegatives({ metadata: { tags: ['gate'] } }) };
  const { api, warehouse } = await startPlatform({ checks, apps });
  const gate = await closeGate(warehouse);
  const client = new AssayClient(api.url, TOKEN);
  const failure = (call) =>
    call.then(
      () => expect.unreachable(),
      (error) => error,
    );

  const range = { check_ids: ['clean'], from: '2025-03-22', to: new Date('2025-03-24T10:00:00Z') };
  expect((await client.backtest(range)).results.map(({ ds }) => ds)).toEqual([
    '2025-03-22',
    '2025-03-23',
    '2025-03-24',
  ]);
  expect(await api.list('/results')).toEqual([]);
  await client.backfill(range);
  expect(await api.list('/results')).toHaveLength(3);

  const day = { tags: ['gate'], ds: '2025-03-25' };
  await warehouse.query("UPDATE t SET n = -n WHERE ds = '2025-03-25' AND n < 3");
  const bad = await failure(client.check(day));
  expect(bad).toBeInstanceOf(BadDataError);
  expect(bad.results).toMatchObject([{ name: 'clean', value: 2 }]);
  await warehouse.query('UPDATE t SET n = abs(n)');
  expect((await client.check(day)).status).toBe('pass');

  expect((await client.check({ check_ids: ['given'], variables: { n: 7 } })).status).toBe(
    'warning',
  );
  expect(await failure(client.check({ check_ids: ['skips'] }))).toMatchObject({
    name: 'NoVerdictError',
  });
  expect(await failure(client.check({ check_ids: ['broken'] }))).toMatchObject({
    name: 'CouldNotRunError',
    isRetryable: false,
  });
  expect(await failure(client.check({ check_ids: ['absent'] }))).toMatchObject({
    name: 'RefusedError',
    status: 404,
    field: 'check_ids',
  });
  expect(await failure(new AssayClient(api.url, 'wrong').check(day))).toMatchObject({
    status: 401,
  });

  const stuck = { check_ids: ['stuck'] };
  const id = await client.dispatch(stuck, 'a key');
  expect(await failure(client.waitFor(id, { timeoutMs: 50 }))).toMatchObject({
    name: 'TimedOutError',
    runId: id,
  });
  expect((await client.poll(id)).state).toMatch(/queued|running/);
  const joined = failure(client.check(stuck, { idempotencyKey: 'a key' }));
  await client.cancel(id);
  expect(await joined).toMatchObject({ name: 'RunCancelledError', run: { id } });

  // On a busy machine the time may run out before the dispatch is answered; the key then finds the
  // same run again.
  const brief = { timeoutMs: 300, idempotencyKey: 'late' };
  await expect.poll(async () => (await failure(client.check(stuck, brief))).runId).toBeTruthy();
  expect((await client.poll(await client.dispatch(stuck, 'late'))).state).toBe('cancelled');
  await expect.poll(gate.waiting).toBe(0);
  const stop = new AbortController();
  const aborted = failure(
    client.run(stuck, { signal: stop.signal, onProgress: () => stop.abort('enough') }),
  );
  expect(await aborted).toBe('enough');
  await expect.poll(gate.waiting).toBe(0);

  const lossy = new AssayClient((await lossyProxy(api.url, firstReplies())).url, TOKEN);
  const before = (await api.list('/runs')).length;
  await lossy.check(day);
  expect(await api.list('/runs')).toHaveLength(before + 1);

  const pushed = (await client.checks()).find(({ name }) => name === 'pushed');
  const execution = await lossy.push(pushed.id, { status: 'pass', actual_value: 11n });
  expect(execution).toMatchObject({
    check_id: pushed.id,
    status: 'fail',
    actual_value: 11,
    check_version: 1,
  });
  expect(await api.list(`/checks/${pushed.id}/results`)).toMatchObject([
    { id: execution.id, run_id: execution.run_id },
  ]);
  expect(
    await client.push({ space: 'default', slug: 'pushed' }, { actual_value: 3 }),
  ).toMatchObject({
    status: 'pass',
  });
  expect(await failure(client.check({ check_ids: ['pushed'] }))).toMatchObject({
    name: 'RefusedError',
    status: 409,
  });
});

it('serves the Python SDK, its operators and the example pipeline', async () => {
  const warehouse = await createDatabase();
  await closeGate(warehouse);
  const project = await tempFolder();
  const tables = { t: join(project, 't.csv'), staged_orders: join(project, 'staging/orders.csv') };
  const sources = { w: { type: 'postgres', url: warehouse.url }, lake: { type: 'duckdb', tables } };
  // One bad row at 14:30 on Wednesday 12 February, by the clocks of each zone, and a check of each
  // grain on it.
  await warehouse.query("CREATE TABLE timed AS SELECT timestamp '2025-02-12 14:30' AS at, -1 AS n");
  const zoned = {};
  for (const [name, timezone] of Object.entries({
    utc: 'UTC',
    west: 'America/Los_Angeles',
    east: 'Asia/Tokyo',
  })) {
    sources[name] = { ...sources.w, timezone, partition_column: 'at' };
    for (const grain of ['hour', 'day', 'week', 'month']) {
      const timed = { data_source_id: `${name}.timed`, filters: ['n < 0'], partition_grain: grain };
      zoned[`${name} ${grain}`] = { query: timed, condition: { max: 0 } };
    }
  }
  const query = { data_source_id: 'lake.t', filters: ['n < 0'], partition_column: 'ds' };
  const checks = {
    ...CHECKS,
    ...zoned,
    clean: noNegatives({ query, metadata: { tags: ['gate'] } }),
  };
  const { api, write, start } = await startPlatform({
    checks,
    apps: ['api', 'executor'],
    config: { sources },
  });
  await write({
    'checks/example.yml': parse(
      await readFile(join(ROOT, 'examples/stage-check-exchange/checks.yml'), 'utf8'),
    ),
  });
  await start('scheduler');

  const lossy = await lossyProxy(api.url, firstReplies());
  const env = { ASSAY_URL: api.url, ASSAY_TOKEN: TOKEN, LOSSY_URL: lossy.url, PROJECT: project };
  const { code, stderr } = await python(['-m', 'unittest'], { cwd: join(ROOT, 'test/python'), env })
    .ended;
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/^Ran \d\d+ tests.*\n\nOK$/m);
});
