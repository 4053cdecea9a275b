import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openDatabase } from '../../libs/store/src/database/database.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { closeGate, createDatabase } from '../support/postgres.js';

const WITHOUT_EXECUTOR = ['scheduler', 'api'];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function setEnvironment(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

describe('dispatches that come together', () => {
  it('each get their own answer', async () => {
    const checks = Object.fromEntries(
      times(5, (n) => [`above ${n}`, { query: { data_source_id: 'w.t', filters: [`n > ${n}`] } }]),
    );
    const { api, database } = await startPlatform({ checks });
    const replies = await Promise.all(
      times(60, (index) => api.request('POST', '/runs', { check_ids: [`above ${index % 6}`] })),
    );
    expect(replies.map(({ status }) => status)).toEqual(
      times(60, (index) => (index % 6 === 5 ? 404 : 202)),
    );
    const runs = await Promise.all(
      replies.filter(({ status }) => status === 202).map(({ body }) => api.wait(body.id)),
    );
    expect(runs.map(({ results }) => results.map(({ value }) => value))).toEqual(
      times(50, (index) => [5 - (index % 5)]),
    );
    expect(await database.query('SELECT DISTINCT run_id FROM assay.results')).toHaveLength(50);
  });

  it('share a commit, unless the store refuses one of them', async () => {
    const { running, database, clock } = await startPlatform({
      checks: { a: noNegatives() },
      apps: WITHOUT_EXECUTOR,
    });
    const { runs, checks } = running.api.store;
    const [{ definition, version, spaceId }] = await checks.findByIdsOrNames(['a']);
    const tasks = [{ check: definition, version, span: { first: 0, last: 0 }, variables: {} }];
    const create = (author) =>
      runs.create({ mode: 'run', tasks, variables: {}, spaceIds: [spaceId], author }, clock.now());
    await Promise.all(['a', 'b', 'c'].map(create));
    expect(
      await database.query('SELECT count(*)::integer FROM assay.runs GROUP BY xmin::text'),
    ).toEqual([{ count: 3 }]);

    const settled = await Promise.allSettled(['d', '\0', 'e'].map(create));
    expect(settled.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
  });

  it('gather while more keep coming, but not for long', async () => {
    const { api, running, database } = await startPlatform({
      checks: { a: noNegatives() },
      apps: WITHOUT_EXECUTOR,
    });
    const claim = () => running.api.store.jobs.claim('w', { limits: { w: 4 } });
    await Promise.all(times(30, () => api.dispatch({ check_ids: ['a'] })));
    await database.query("UPDATE assay.jobs SET queued_at = now() + interval '1 hour'");
    expect(await claim()).toMatchObject({ batch: null, isGathering: true });

    await database.query(
      "UPDATE assay.jobs SET queued_at = now() - interval '3 seconds' WHERE seq = 1",
    );
    const { jobs } = (await claim()).batch;
    expect([jobs.length, new Set(jobs.flatMap((job) => job.tasks)).size]).toEqual([30, 1]);
  });
});

describe('slots', () => {
  it('are added by each executor, up to the limit of the source', async () => {
    setEnvironment('ASSAY_EXECUTOR_SLOTS', '2');
    const checks = Object.fromEntries(
      times(4, (n) => [`c${n}`, { query: { sql: `select gate() + ${n}` } }]),
    );
    const { api, warehouse, start, database } = await startPlatform({
      checks,
      source: { concurrency: 3 },
    });
    const gate = await closeGate(warehouse);
    const leased = async () =>
      (await database.query('SELECT FROM assay.jobs WHERE batch_id IS NOT NULL')).length;
    const id = await api.dispatch({ check_ids: Object.keys(checks) });
    await expect.poll(gate.waiting).toBe(2);
    expect(await leased()).toBe(2);
    await start('executor');
    await expect.poll(gate.waiting).toBe(3);
    expect(await leased()).toBe(3);
    await gate.open();
    expect((await api.wait(id)).results).toHaveLength(4);
  });

  it('are taken on both sides of a comparison', async () => {
    const other = await createDatabase();
    const sources = {
      a: { type: 'postgres', url: other.url },
      b: { type: 'postgres', url: other.url },
    };
    const checks = {
      across: {
        query: {
          type: 'reconciliation',
          data_source_id: 'a.t',
          against: { data_source_id: 'b.t' },
        },
        condition: { max: 0 },
      },
      within: { query: { data_source_id: 'b.t' } },
    };
    const { api, running } = await startPlatform({
      checks,
      config: { sources },
      apps: WITHOUT_EXECUTOR,
    });
    const { jobs } = running.api.store;
    const claim = async (source) => (await jobs.claim(source, { limits: { a: 4, b: 1 } })).batch;
    const first = await api.dispatch({ check_ids: ['within'] });
    expect(await claim('b')).toMatchObject({ sources: ['b'] });
    await api.dispatch({ check_ids: ['across'] });
    await api.dispatch({ check_ids: ['within'] });
    expect(await claim('a')).toBeNull();

    await api.request('DELETE', `/runs/${first}`);
    expect(await claim('b'), 'it keeps its place in the line').toMatchObject({
      sources: ['a', 'b'],
    });
    expect(await claim('b')).toBeNull();
  });
});

describe('the store', () => {
  it('takes the locks from a process that has frozen', async () => {
    setEnvironment('ASSAY_LEASE_SECONDS', '2');
    const { url, query } = await createDatabase();
    const database = await openDatabase(url);
    onTestFinished(() => database.destroy());
    const frozen = database.transaction(async (manager) => {
      await manager.query('SELECT pg_advisory_xact_lock(1)');
      await query('SELECT pg_advisory_lock(1)');
      await manager.query('SELECT 1');
    });
    await expect(frozen).rejects.toThrow();
    expect(
      await query("SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"),
    ).toHaveLength(1);
  });
});
