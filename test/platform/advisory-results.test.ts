import { describe, expect, it } from 'vitest';
import { dial, startAlerting } from '../support/alerting.js';
import { apiClient } from '../support/api.js';
import { startQuality } from '../support/quality.js';

const DAY = '2025-03-31';

/** The platform with dials, and a runner called `etl` who pushes to them. */
async function setUp(checks = { level: dial('level') }) {
  const platform = await startAlerting(checks);
  const { api, notified } = platform;
  const { body: made } = await api.request('POST', '/tokens', { name: 'etl', role: 'runner' });
  const push = async (body, slug = 'level') => {
    const reply = await apiClient(api.url, made.token).request(
      'POST',
      `/s/default/quality/${slug}/push`,
      body,
    );
    expect(reply.status, reply.body.message).toBe(200);
    await notified();
    return reply.body;
  };
  const check = () => api.get('/s/default/quality/level');
  return { ...platform, push, check };
}

describe('a value that is pushed to a check that measures its own', () => {
  it('is accepted and marked, but leaves a measured failure standing everywhere', async () => {
    const { api, run, push, check, pages } = await setUp();
    const [failure] = (await run({ level: 2 })).results;
    const pushed = await push({ actual_value: 0, ds: DAY });
    expect(pushed).toMatchObject({
      status: 'pass',
      execution_details: { pushed_by: 'etl', is_advisory: true },
    });
    await push({ actual_value: 0, ds: '2025-04-01' });

    expect(pages()).toEqual(['trigger']);
    expect(await check()).toMatchObject({ latest_execution_id: failure.id, latest_status: 'fail' });
    expect((await api.get('/quality/tables')).items[0].days[0]).toMatchObject({
      date: DAY,
      status: 'fail',
    });
    expect(await api.list(`/quality/checks/${failure.check_id}/series`)).toMatchObject([
      { id: failure.id, pushed_by: null, is_advisory: false },
      { ds: '2025-04-01', pushed_by: 'etl', is_advisory: true },
    ]);
    expect(await run({ level: 2 })).toMatchObject({ status: 'fail' });

    await run({ level: 0 });
    expect(pages()).toEqual(['trigger', 'resolve']);
    expect(await check()).toMatchObject({ latest_status: 'pass' });
  });

  it('can raise an alert in its own name, and resolve that one', async () => {
    const { run, push, check, pages, hook } = await setUp();
    await run({ level: 0 });
    await push({ actual_value: 2 });
    expect(await check()).toMatchObject({ latest_status: 'fail', latest_pushed_by: 'etl' });
    expect(hook.received[0].json.data.alerts[0].detail).toMatch(/^Pushed by etl, not measured: /);
    await push({ actual_value: 0 });
    expect(pages()).toEqual(['trigger', 'resolve']);
  });

  it.each(['before', 'after'])(
    'cannot take an alert over by failing %s the measurement',
    async (order) => {
      const { run, push, check, pages } = await setUp();
      if (order === 'before') {
        await push({ actual_value: 5 });
      }
      await run({ level: 2 });
      if (order === 'after') {
        await push({ actual_value: 5 });
      }
      await push({ actual_value: 0 });
      expect(pages()).toEqual(['trigger']);
      expect(await check()).toMatchObject({
        latest_status: 'fail',
        latest_value: 2,
        latest_pushed_by: null,
      });
    },
  );

  it('does not settle that a check could not run, even as a bare status', async () => {
    const broken = dial('level', {
      query: { sql: 'SELECT nothing', data_source_id: 'w' },
      condition: undefined,
    });
    const { api, push, check, pages, notified } = await setUp({ level: broken });
    await api.run({ check_ids: ['level'] });
    await notified();
    await push({ status: 'pass' });
    expect(pages()).toEqual(['trigger']);
    expect(await check()).toMatchObject({ latest_status: 'error' });
  });

  it('does not resolve an alert whose variables the check no longer takes', async () => {
    const { api, set, push, check, write, pages, notified } = await setUp({
      level: dial('level', { condition: { max: '{{ most }}' } }),
    });
    await set({ level: 2 });
    await api.run({ check_ids: ['level'], variables: { most: 1 } });
    await notified();
    await write({ 'checks/main.yml': { level: dial('level') } });
    await expect.poll(check).toMatchObject({ version: 2 });
    await push({ actual_value: 0 });
    expect(pages()).toEqual(['trigger']);
  });

  it("does not hold back another check's alert through only_if", async () => {
    const level = dial('level', { alerts: { mode: 'only_if', check: 'visits' } });
    const { run, push, pages } = await setUp({
      level,
      visits: dial('visits', { notifier_group: undefined }),
    });
    await run({ visits: 0 });
    await push({ actual_value: 9 }, 'visits');
    await run({ level: 2 });
    expect(pages()).toEqual(['trigger']);
  });

  it('enters no baseline, whether or not its partition was measured', async () => {
    // The table has 5 rows on each of ten days.
    const volume = (condition) => ({ query: { data_source_id: 'w.t' }, condition });
    const checks = {
      change: volume({ type: 'change', against: 'average', min: '-20%', max: '20%' }),
      score: volume({ type: 'z_score', min: -3, max: 3, history: '9 days' }),
      anomaly: volume({ type: 'anomaly' }),
    };
    const { api } = await startQuality({ checks });
    const check_ids = Object.keys(checks);
    const verdicts = async () => {
      const { results } = await api.run({ check_ids, ds: DAY, mode: 'backtest' });
      return results.map(({ status, score, expected, message }) => ({
        status,
        score,
        expected,
        message,
      }));
    };
    await api.run({ check_ids, ds: '2025-03-30' });
    const before = await verdicts();
    expect(before[1]).toMatchObject({ status: 'pass', expected: { min: 4, max: 6 } });
    for (const slug of check_ids) {
      for (const ds of ['2025-03-29', '2025-03-30']) {
        await api.post(`/s/default/quality/${slug}/push`, { ds, actual_value: 9999 });
      }
    }
    expect(await verdicts()).toEqual(before);
  });

  it('does not make a schema check forget the columns that it last saw', async () => {
    const shape = {
      query: { type: 'schema', data_source_id: 'w.t', forbidden_changes: ['removed'] },
    };
    const { api, warehouse } = await startQuality({ checks: { shape } });
    await api.run({ check_ids: ['shape'] });
    await warehouse.query('ALTER TABLE t DROP n');
    await api.post('/s/default/quality/shape/push', { actual_value: 0 });
    expect(await api.run({ check_ids: ['shape'] })).toMatchObject({ status: 'fail' });
  });
});
