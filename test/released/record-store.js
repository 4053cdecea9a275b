/* global fetch */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { env, execPath } from 'node:process';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import pg from 'pg';
import { FIXTURES } from './fixtures.js';

const ADMIN = 'the-admin-token-of-the-recording';

const WAREHOUSE = `
  CREATE TABLE t AS SELECT DATE '2025-03-28' + day AS ds, n FROM generate_series(0, 2) day, generate_series(1, 10) n;
  UPDATE t SET n = -1 WHERE ds = '2025-03-30' AND n = 1`;

/** Eight windows close. The ninth, which begins at 80, stays open with one event. */
const EVENTS = [10, 12, 11, 9, 10, 12, 11, 9, 18].map((x, index) => ({
  t: 10 * index,
  x,
  sensor: 'a',
}));

async function until(isTrue) {
  for (let tries = 0; !(await isTrue()); tries += 1) {
    if (tries === 600) {
      throw new Error(`This never came true: ${isTrue}`);
    }
    await delay(100);
  }
}

/** Stands in for PagerDuty and a webhook, and keeps the first request to each path. */
async function startReceiver() {
  const requests = {};
  const server = createServer(async (request, response) => {
    const body = await json(request);
    requests[request.url] ??= { headers: request.headers, json: body };
    response.writeHead(202).end('{}');
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/**
 * Runs `assay serve` for as long as `work` takes, which gets a function that sends a request as the
 * admin.
 */
async function whileServing({ checkout, directory, settings }, flags, work) {
  const args = [
    join(checkout, 'dist/bin/assay.js'),
    'serve',
    '--port',
    '0',
    '--now',
    '2025-04-01T11:50Z',
    ...flags,
  ];
  const server = spawn(execPath, args, {
    cwd: directory,
    env: { ...env, ...settings },
    stdio: [0, 'pipe', 2],
  });
  const closed = once(server, 'close');
  try {
    const [line] = await once(createInterface(server.stdout), 'line');
    const [url] = /http\S+/.exec(line);
    return await work(async (method, path, body) => {
      const headers = { authorization: `Bearer ${ADMIN}` };
      const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
      if (!response.ok) {
        throw new Error(`${method} ${path}: ${await response.text()}`);
      }
      return response.json();
    });
  } finally {
    server.kill('SIGTERM');
    await closed;
  }
}

async function makeResults(send) {
  const run = async (body) =>
    send('GET', `/runs/${(await send('POST', '/runs', body)).id}?wait=60`);
  const push = (slug, actual_value) =>
    send('POST', `/s/default/quality/${slug}/push`, { ds: '2025-03-30', actual_value });
  const history = { from: '2025-03-28', to: '2025-03-30', mode: 'backfill' };
  await run({ check_ids: ['steady volume', 'pushed into its history'], ...history });
  await run({ check_ids: ['no negatives', 'pushed over its failure'], ds: '2025-03-30' });
  await push('pushed-into-its-history', 5);
  await push('pushed-over-its-failure', 0);
  await push('pushed-into-an-alert', 3);
}

async function makeTokens(send) {
  await send('POST', '/spaces', { name: 'Sales' });
  const configuration = { sql_query: 'SELECT 1', expected_value: 1 };
  await send('POST', '/quality/checks', {
    name: 'one',
    space_id: 'sales',
    check_type: 'sql_metric',
    configuration,
  });
  const runner = await send('POST', '/tokens', {
    name: 'airflow',
    role: 'runner',
    spaces: ['sales'],
  });
  const revoked = await send('POST', '/tokens', { name: 'former', role: 'admin' });
  await send('DELETE', `/tokens/${revoked.id}`);
  return { salesRunner: runner.token, revoked: revoked.token };
}

function dumpOf(databaseUrl) {
  const flags = ['--schema=assay', '--column-inserts', '--no-owner', '--no-privileges'];
  const lines = execFileSync('pg_dump', [...flags, databaseUrl], { encoding: 'utf8' }).split('\n');
  // Comments, psql's own commands and the session's settings are left out.
  const statements = lines.filter(
    (line) => !/^($|--|\\|SET |SELECT pg_catalog.set_config)/.test(line),
  );
  return [
    '-- The store of a server at commit c21ca17, as pg_dump gave it. See test/released/record.js.',
    ...statements,
  ];
}

/**
 * Has the release's server do some work, and gives its store with what a test must know to carry
 * that work on.
 */
export async function recordStore(checkout, databaseUrl, { bus, embedded }) {
  const directory = await mkdtemp(join(tmpdir(), 'assay-release-'));
  const receiver = await startReceiver();
  const database = new pg.Client(databaseUrl);
  await database.connect();
  await database.query(WAREHOUSE);
  const nats = await embedded.startNats(embedded.findNatsServer(), join(directory, 'nats'));
  const connection = await bus.connectToNats(nats.url);
  try {
    const manager = await jetstreamManager(connection);
    const { created } = await manager.streams.add({ name: 'events', subjects: ['readings'] });
    for (const event of EVENTS) {
      await manager.jetstream().publish('readings', JSON.stringify(event));
    }

    const config = {
      checks: 'checks',
      public_url: 'https://assay.example.com',
      sources: {
        w: { type: 'postgres', url: databaseUrl, partition_column: 'ds' },
        bus: { type: 'nats', url: nats.url },
      },
      notifiers: {
        pagerduty: { events_url: `${receiver.url}/pager`, policies: { oncall: '0'.repeat(32) } },
        webhooks: { hook: { url: `${receiver.url}/hook`, secret: `whsec_${'A'.repeat(44)}` } },
      },
    };
    await writeFile(join(directory, 'assay.yml'), JSON.stringify(config));
    await cp(join(FIXTURES, 'store-checks.yml'), join(directory, 'checks/main.yml'));
    const settings = {
      ASSAY_DATABASE_URL: databaseUrl,
      ASSAY_NATS_URL: nats.url,
      ASSAY_TOKEN: ADMIN,
    };
    const server = { checkout, directory, settings };

    const tokens = await whileServing(server, [], async (send) => {
      await makeResults(send);
      const unsent =
        "SELECT FROM assay.notices UNION ALL SELECT FROM assay.deliveries WHERE state <> 'sent'";
      await until(async () => (await database.query(unsent)).rowCount === 0);
      await until(
        async () => (await send('GET', '/streams')).items[0].counts[0]?.received === EVENTS.length,
      );
      return makeTokens(send);
    });
    const { waitingRun, openApi } = await whileServing(server, ['--only', 'api'], async (send) => ({
      waitingRun: await send('POST', '/runs', { check_ids: ['one'] }),
      openApi: await send('GET', '/openapi.json'),
    }));

    const facts = {
      tokens,
      dedupKey: receiver.requests['/pager'].json.dedup_key,
      waitingRunId: waitingRun.id,
      stream: { created, events: EVENTS.map((event) => JSON.stringify(event)) },
    };
    return {
      dump: dumpOf(databaseUrl),
      facts,
      openApi,
      webhookRequest: receiver.requests['/hook'],
    };
  } finally {
    await connection.close();
    await nats.stop();
    await database.end();
    await rm(directory, { recursive: true });
  }
}
