import { setMaxListeners } from 'node:events';
import { describe, expect, it, onTestFailed } from 'vitest';
import { TOKEN } from '../support/api.js';
import { startDestinations } from '../support/destinations.js';
import { lacksNats } from '../support/nats.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { tempFolder } from '../support/project.js';
import { garbleMessages, playFaults } from './faults.js';
import { APPS, startFleet } from './fleet.js';
import {
  alertBreaches,
  runBreaches,
  summaryBreaches,
  tickBreaches,
  timeoutsIn,
  unfinished,
} from './guarantees.js';
import { patientClient, startLoad } from './load.js';
import { LEASE_SECONDS, projectFiles, WAREHOUSE } from './project.js';
import { startProxy } from './proxy.js';
import { seededRandom } from './random.js';
import { restartableNats, restartablePostgres } from './servers.js';

const SEED = Number(process.env.ASSAY_FAULT_SEED ?? 1);
const ROUNDS = Number(process.env.ASSAY_FAULT_ROUNDS ?? 1);
/** These only catch what is stuck for good, so they leave room for a machine that is very busy. */
const SETTLING = { timeout: 180_000, interval: 250 };
const TIMEOUT_MS = 300_000 * (ROUNDS + 1);

async function setUp(signal) {
  const [postgres, nats, destinations, warehouse] = await Promise.all([
    restartablePostgres(),
    restartableNats(),
    startDestinations(),
    createDatabase(WAREHOUSE),
  ]);
  const warehouseProxy = await startProxy(warehouse.url);
  const cwd = await tempFolder(projectFiles(warehouseProxy.url, destinations.notifiers));
  const env = {
    ASSAY_DATABASE_URL: postgres.proxy.url,
    ASSAY_NATS_URL: nats.proxy.url,
    ASSAY_TOKEN: TOKEN,
    ASSAY_LEASE_SECONDS: String(LEASE_SECONDS),
  };
  const fleet = await startFleet({ cwd, env }, signal);
  return {
    postgres,
    nats,
    destinations,
    warehouse,
    warehouseProxy,
    fleet,
    client: patientClient(fleet, signal),
  };
}

function arrivalsAt({ slack, inbox, pager }) {
  const read = ({ received, receivedAt }) =>
    received.map((message, index) => ({
      resultId: /\/results\/([\da-f-]{36})/.exec(JSON.stringify(message))?.[1],
      at: receivedAt[index],
    }));
  return { Slack: read(slack), email: read(inbox), PagerDuty: read(pager) };
}

async function terminate(replicas) {
  const ended = await Promise.all(replicas.map((replica) => replica.end('SIGTERM')));
  expect(ended.filter(({ code }) => code !== 0)).toEqual([]);
}

/** With a query that will not end and a poller that waits for it. */
async function expectCleanDrain({ fleet, client, warehouse, postgres }) {
  const gate = await closeGate(warehouse);
  const id = await client.dispatch({ check_ids: ['gated'] });
  await expect.poll(gate.waiting, SETTLING).toBe(1);
  const polling = fetch(`${fleet.of('api')[0].url}/runs/${id}?wait=600`, {
    headers: { authorization: `Bearer ${TOKEN}` },
  });
  await terminate([...fleet.of('executor'), ...fleet.of('notifier')]);
  expect(await postgres.query('SELECT batch_id FROM assay.jobs'), 'its job is handed back').toEqual(
    [{ batch_id: null }],
  );
  await expect.poll(gate.waiting).toBe(0);
  await terminate(fleet.of('api'));
  expect(await (await polling).json()).toMatchObject({ id, state: 'queued' });
}

describe.skipIf(lacksNats)('two replicas of each app under load (needs nats-server)', () => {
  it(
    `keep every guarantee through faults (seed ${SEED})`,
    { timeout: TIMEOUT_MS },
    async ({ signal: timedOut }) => {
      const ending = new AbortController();
      const signal = AbortSignal.any([timedOut, ending.signal]);
      setMaxListeners(0, signal);
      const random = seededRandom(SEED);
      const world = await setUp(signal);
      const { postgres, nats, destinations, warehouse, fleet, client } = world;
      let history = [];
      onTestFailed(() => {
        const faults = history.map(
          ({ name, from }) => `${new Date(from).toISOString()} FAULT ${name}`,
        );
        const lines = fleet.logs.flatMap(({ app, output }) =>
          output.stderr.split('\n').map((line) => `${line.slice(0, 300)} (${app})`),
        );
        console.log(
          [...faults, ...lines.filter((line) => !/malformed message|^ /.test(line))]
            .sort()
            .join('\n'),
        );
      });
      const [installation] = await postgres.query('SELECT id FROM assay.installation');
      const garbler = await garbleMessages(nats.proxy.url, installation.id, random.fork());
      try {
        const from = Date.now();
        const load = startLoad(client, warehouse.url, random.fork());
        history = await playFaults({ ...world, random }, ROUNDS, signal);
        const to = Date.now();
        const finishing = load.finish();
        await expect.poll(load.unanswered, SETTLING).toEqual([]);
        await Promise.all([finishing, fleet.ready()]);

        const behind = () =>
          postgres.query('SELECT name FROM assay.checks WHERE next_tick_at <= $1', [new Date(to)]);
        await expect.poll(behind, SETTLING).toEqual([]);
        await terminate(fleet.of('scheduler'));
        await expect.poll(() => unfinished(postgres), SETTLING).toEqual([]);

        const arrivals = arrivalsAt(destinations);
        expect([
          ...(await runBreaches(load.accepted, postgres)),
          ...(await tickBreaches({ from, to }, postgres)),
          ...alertBreaches(load.flagRuns, arrivals, [...history, ...timeoutsIn(fleet.logs)]),
          ...(await summaryBreaches(postgres)),
          ...fleet.deaths,
          ...history
            .filter(({ name, outcome }) => name.startsWith('SIGTERM') && outcome.code !== 0)
            .map(
              ({ name, outcome }) =>
                `${name} ended with ${outcome.code}: ${outcome.stderr.slice(-500)}`,
            ),
        ]).toEqual([]);

        const counts = {
          runs: load.accepted.length,
          faults: history.length,
          ...garbler.sent,
          messages: arrivals.Slack.length,
        };
        expect(
          Math.min(...Object.values(counts)),
          'there was something to lose',
        ).toBeGreaterThanOrEqual(APPS.length);
        if (ROUNDS > 1) {
          console.log(counts);
        }
        await expectCleanDrain(world);
      } finally {
        ending.abort();
        await Promise.all([garbler.stop(), fleet.kill()]);
      }
    },
  );
});
