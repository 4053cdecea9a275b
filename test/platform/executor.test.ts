import { describe, expect, it } from 'vitest';
import { noNegatives, startPlatform } from '../support/platform.js';
import { closeGate } from '../support/postgres.js';

const gatedSql = { query: { sql: 'select gate() where {{ ds }} is not null' } };
const WITHOUT_EXECUTOR = ['scheduler', 'api'];

describe('the executor', () => {
  it('answers waiting runs on one table with one query', async () => {
    const { api, start } = await startPlatform({
      checks: { a: noNegatives(), b: { query: { data_source_id: 'w.t', metric: 'sum(n)' } } },
      apps: WITHOUT_EXECUTOR,
    });
    const ids = [];
    for (const day of [25, 26, 27]) {
      for (const name of ['a', 'b']) {
        ids.push(await api.dispatch({ check_ids: [name], ds: `2025-03-${day}` }));
      }
    }
    await start('executor');
    const results = (await Promise.all(ids.map(api.wait))).flatMap((run) => run.results);
    expect(results.map((result) => result.value)).toEqual([0, 15, 0, 15, 0, 15]);
    expect(new Set(results.map((result) => result.sql)).size).toBe(1);
  });

  it('never answers a run from a query that began before it', async () => {
    const check = {
      query: { data_source_id: 'w.t', filters: ['gate() = 1', 'n < 0'] },
      condition: { max: 0 },
    };
    const { api, warehouse } = await startPlatform({
      checks: { check },
      source: { concurrency: 1 },
    });
    const gate = await closeGate(warehouse);
    await warehouse.query('UPDATE t SET n = -n');
    const before = await api.dispatch({ check_ids: ['check'] });
    await expect.poll(gate.waiting).toBe(1);
    await warehouse.query('UPDATE t SET n = -n');
    const after = await api.dispatch({ check_ids: ['check'] });
    await gate.open();
    expect([(await api.wait(before)).status, (await api.wait(after)).status]).toEqual([
      'fail',
      'pass',
    ]);
  });

  it("keeps to a source's limit over all replicas, and holds a slot back from backfills", async () => {
    const { api, warehouse, start, database } = await startPlatform({
      checks: { slow: gatedSql, quick: noNegatives() },
      source: { concurrency: 3 },
    });
    const other = await start('executor');
    const gate = await closeGate(warehouse);
    const backfill = await api.dispatch({
      check_ids: ['slow'],
      from: '2025-01-01',
      to: '2025-03-01',
      mode: 'backfill',
    });
    await expect.poll(gate.waiting).toBe(2);
    expect((await api.run({ check_ids: ['quick'] })).status).toBe('pass');
    expect(await gate.waiting()).toBe(2);

    const runs = await Promise.all(
      [1, 2, 3].map((day) => api.dispatch({ check_ids: ['slow'], ds: `2025-03-0${day}` })),
    );
    await expect.poll(gate.waiting).toBe(3);
    expect((await other.store.jobs.claim('w', { limits: { w: 3 } })).batch).toBeNull();
    expect(
      await database.query('SELECT DISTINCT batch_id FROM assay.jobs WHERE batch_id IS NOT NULL'),
    ).toHaveLength(3);
    await gate.open();
    const ended = await Promise.all([backfill, ...runs].map(api.wait));
    expect(ended.map((run) => run.results.length)).toEqual([60, 1, 1, 1]);
  });

  it('cancels the query of a cancelled run', async () => {
    const { api, warehouse } = await startPlatform({ checks: { slow: gatedSql } });
    const gate = await closeGate(warehouse);
    const id = await api.dispatch({ check_ids: ['slow'] });
    const polling = api.wait(id);
    await expect.poll(gate.waiting).toBe(1);
    expect((await api.get(`/runs/${id}`)).state).toBe('running');
    await api.request('DELETE', `/runs/${id}`);
    expect(await polling).toMatchObject({ state: 'cancelled', status: null, results: [] });
    await expect.poll(gate.waiting).toBe(0);
  });

  it("takes over a dead executor's job, and drops what that one brings back late", async () => {
    const { api, running, database, start, clock } = await startPlatform({
      checks: { a: noNegatives() },
      apps: WITHOUT_EXECUTOR,
    });
    const id = await api.dispatch({ check_ids: ['a'] });
    const { jobs } = running.api.store;
    const { batch: lost } = await jobs.claim('w', { limits: { w: 1 } });
    await database.query('UPDATE assay.jobs SET leased_until = now()');
    await start('executor');
    const { results } = await api.wait(id);
    expect(results).toMatchObject([{ status: 'pass' }]);

    const late = { result: { ...results[0], status: 'fail' }, expectation: null, historyDs: null };
    await jobs.finish(lost.id, [{ job: lost.jobs[0], evaluations: [[late]] }], {
      measuredAt: clock.now(),
      now: clock.now(),
    });
    expect(await api.list('/results')).toEqual(results);
  });

  it('ends a run in error results when it keeps killing executors', async () => {
    const { api, database, start } = await startPlatform({
      checks: { a: noNegatives() },
      apps: WITHOUT_EXECUTOR,
    });
    const id = await api.dispatch({ check_ids: ['a'], from: '2025-03-30', to: '2025-03-31' });
    await database.query('UPDATE assay.jobs SET attempts = 4');
    await start('executor');
    expect(await api.wait(id)).toMatchObject({
      status: 'error',
      results: Array(2).fill({ reason: 'internal_error' }),
    });
  });

  it('gives one result however often a message comes', async () => {
    const { api, running, database, start } = await startPlatform({
      checks: { a: noNegatives() },
      apps: WITHOUT_EXECUTOR,
    });
    const id = await api.dispatch({ check_ids: ['a'] });
    const [job] = await database.query('SELECT id FROM assay.jobs');
    await Promise.all([start('executor'), start('executor')]);
    running.api.bus.publish('jobs', Array(20).fill(job.id));
    expect((await api.wait(id)).results).toHaveLength(1);
  });

  it('uses stored history, but not that of a query since changed', async () => {
    const z = (filters) => ({
      z: {
        query: { data_source_id: 'w.t', filters },
        condition: { type: 'z_score', min: -3, max: 3 },
      },
    });
    const { api, warehouse, write } = await startPlatform({ checks: z('n > 0') });
    await api.run({ check_ids: ['z'], from: '2025-03-22', to: '2025-03-30', mode: 'backfill' });
    await warehouse.query("DELETE FROM t WHERE ds < '2025-03-31'");
    expect((await api.run({ check_ids: ['z'] })).results).toMatchObject([
      { status: 'pass', expected: { min: 5, max: 5 } },
    ]);

    await write({ 'checks/main.yml': z('n > 1') });
    await expect.poll(() => api.list('/checks')).toMatchObject([{ version: 2 }]);
    expect((await api.run({ check_ids: ['z'] })).results).toMatchObject([
      { status: 'skipped', check_version: 2 },
    ]);
  });

  it('builds the history of a whole-table check from one stored value a day', async () => {
    const z = {
      query: { data_source_id: 'w.t', partition_column: 'none' },
      condition: { type: 'z_score', min: -3, max: 3 },
    };
    const { api, clock, warehouse } = await startPlatform({ checks: { z } });
    const statuses = [];
    for (let day = 0; day < 9; day += 1) {
      if (day === 8) {
        await warehouse.query('DELETE FROM t WHERE n = 1');
      }
      statuses.push((await api.run({ check_ids: ['z'] })).status);
      clock.advance(86_400_000);
    }
    expect(statuses).toEqual([...Array(7).fill('skipped'), 'pass', 'fail']);
  });
});
