import pg from 'pg';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { apiClient, TOKEN } from '../support/api.js';
import { logOf, monitorOf } from '../support/monitor.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { closeGate, createDatabase } from '../support/postgres.js';
import { assay, startAssay } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

const APPS = ['api', 'scheduler', 'executor', 'notifier'];
const MIGRATING = "hashtextextended('assay migrations', 0)";

/**
 * Cuts the database's connections and refuses new ones. Gives the function that ends the outage.
 */
async function shutOut({ url }) {
  const name = new URL(url).pathname.slice(1);
  const admin = new pg.Client(inject('postgresUrl'));
  await admin.connect();
  onTestFinished(() => admin.end());
  await admin.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  await admin.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [
    name,
  ]);
  return () => admin.query(`ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
}

describe.skipIf(lacksNats)('apps in separate processes', () => {
  it(
    'migrate once, and can each be probed, scraped and followed in the log',
    { timeout: 180_000 },
    async () => {
      const [database, warehouse, nats] = await Promise.all([
        createDatabase(),
        createDatabase(),
        startTestNats(),
      ]);
      const gate = await closeGate(warehouse);
      const cwd = await tempFolder({
        'assay.yml': {
          sources: {
            w: { type: 'postgres', url: warehouse.url },
            idle: { type: 'postgres', url: warehouse.url },
          },
        },
        'check-definitions/a.yml': {
          slow: { query: { data_source_id: 'w', sql: 'select gate()' }, condition: { max: 0 } },
          ticking: {
            query: { data_source_id: 'idle', sql: 'select 1' },
            schedule: { type: 'cron', expression: '*/2 * * * * ?' },
          },
        },
      });
      const env = {
        ASSAY_DATABASE_URL: database.url,
        ASSAY_NATS_URL: nats.url,
        ASSAY_TOKEN: TOKEN,
      };
      const flags = ['--port', '0', '--monitor-port', '0', '--log-format', 'json'];

      // Holding the migrations' lock makes all four reach an empty database before any may touch
      // it.
      await database.query(`SELECT pg_advisory_lock(${MIGRATING})`);
      const servers = APPS.map((app) =>
        startAssay(['serve', '--only', app, ...flags], { cwd, env }),
      );
      const monitors = await Promise.all(servers.map(monitorOf));
      const probeAll = (path) => Promise.all(monitors.map(({ probe }) => probe(path)));
      const fourTimes = (answer) => APPS.map(() => answer);
      const waiting =
        'SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE NOT granted AND datname = current_database()';
      await expect.poll(() => database.query(waiting)).toHaveLength(4);
      expect(await probeAll('/livez')).toEqual(fourTimes('200 alive'));
      expect(await probeAll('/readyz')).toEqual(fourTimes('503 starting'));
      await database.query(`SELECT pg_advisory_unlock(${MIGRATING})`);
      await expect.poll(() => probeAll('/readyz')).toEqual(fourTimes('200 ready'));
      expect(
        await database.query('SELECT name FROM assay.migrations GROUP BY name HAVING count(*) > 1'),
      ).toEqual([]);
      expect(await database.query('SELECT FROM assay.installation')).toHaveLength(1);

      const [apiMetrics, schedulerMetrics, executorMetrics, notifierMetrics] = monitors.map(
        ({ metrics }) => metrics,
      );
      const api = apiClient((await servers[0].printed(/"url":"(.*?)"/))[1]);
      const id = await api.dispatch({ check_ids: ['slow'] });
      await expect.poll(gate.waiting).toBe(1);
      expect(await schedulerMetrics()).toMatchObject({
        'assay_queue_jobs{source="w",state="running"}': 1,
        'assay_queue_jobs{source="w",state="waiting"}': 0,
      });
      await gate.open();
      expect(await api.wait(id)).toMatchObject({ status: 'fail' });
      await api.request('GET', '/no/such/route');

      await expect
        .poll(notifierMetrics)
        .toMatchObject({ 'assay_delivery_attempts_total{channel="log",outcome="sent"}': 1 });
      await expect
        .poll(async () => (await schedulerMetrics()).assay_tick_lag_seconds_count)
        .toBeGreaterThan(0);
      expect(await executorMetrics()).toMatchObject({
        'assay_results_total{source="w",mode="run",status="fail"}': 1,
        'assay_query_duration_seconds_count{source="w",outcome="ok"}': 1,
        'assay_run_duration_seconds_count{mode="run"}': expect.any(Number),
      });
      expect(await apiMetrics()).toMatchObject({
        'assay_runs_accepted_total{mode="run"}': 1,
        'assay_http_request_duration_seconds_count{method="GET",route="/runs/:id",status="200"}': 1,
        'assay_http_request_duration_seconds_count{method="any",route="unknown",status="404"}': 1,
      });
      const [{ id: scheduledId }] = await database.query(
        'SELECT id FROM assay.runs WHERE tick IS NOT NULL ORDER BY seq',
      );
      const toldOf = (runId) =>
        APPS.filter((_, index) => logOf(servers[index]).some((line) => line.run_id === runId));
      await expect.poll(() => toldOf(id)).toEqual(['api', 'executor', 'notifier']);
      await expect.poll(() => toldOf(scheduledId)).toEqual(['scheduler', 'executor']);

      const endOutage = await shutOut(database);
      expect(await probeAll('/readyz')).toEqual(fourTimes('503 the database cannot be reached'));
      expect(await probeAll('/livez')).toEqual(fourTimes('200 alive'));
      const duringOutage = await schedulerMetrics();
      expect(duringOutage['assay_dependency_up{dependency="postgres"}']).toBe(0);
      expect(Object.keys(duringOutage).join()).not.toContain('assay_queue_jobs');
      await endOutage();
      await expect.poll(() => probeAll('/readyz')).toEqual(fourTimes('200 ready'));

      await warehouse.query('SELECT pg_advisory_lock(7)');
      await api.dispatch({ check_ids: ['slow'] });
      await expect.poll(gate.waiting).toBe(1);
      const stopped = Promise.all(servers.map((server) => server.stop('SIGTERM')));
      await expect.poll(() => monitors[2].probe('/readyz')).toBe('503 stopping');
      expect(await monitors[2].probe('/livez')).toBe('200 alive');
      await gate.open();
      expect((await stopped).map(({ code }) => code)).toEqual(fourTimes(0));
      const logged = JSON.stringify(servers.map(logOf));
      for (const secret of [TOKEN, new URL(database.url).password, new URL(nats.url).password]) {
        expect(logged).not.toContain(secret);
      }
    },
  );
});

it('says in JSON why it cannot start', async () => {
  const cwd = await tempFolder({ 'assay.yml': 'sources: 3' });
  const { code, stderr } = await assay(['serve'], { cwd, env: { ASSAY_LOG_FORMAT: 'json' } });
  expect(code).toBe(2);
  expect(JSON.parse(stderr)).toMatchObject({
    level: 'error',
    message: expect.stringContaining('assay.yml:1:'),
  });
});
