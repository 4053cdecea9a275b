import { describe, expect, it } from 'vitest';
import { blankResult } from '#libs/results';
import { EVERYONE, startDestinations } from '../support/destinations.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { closeGate } from '../support/postgres.js';

const SENTENCE = '100% of the failing rows have platform = ios (25% of all rows)';

/** The gate holds up only the first query of an explanation. */
const EVENTS = `
  CREATE TABLE raw AS SELECT DATE '2025-03-31' AS ds, nullif(n % 4, 0) AS code FROM generate_series(1, 200) n;
  CREATE VIEW events AS SELECT ds, code, CASE WHEN code IS NULL THEN 'ios' ELSE 'web' END AS platform FROM raw
  WHERE CASE WHEN current_query() LIKE '%first_rows%' THEN gate() = 1 ELSE true END`;

async function setUp({ apps = undefined } = {}) {
  const destinations = await startDestinations();
  const checks = {
    codes: {
      query: { data_source_id: 'w.events', metric: 'missing_count(code)' },
      condition: { max: 0 },
      notifier_group: EVERYONE,
    },
    quick: noNegatives(),
  };
  const platform = await startPlatform({
    checks,
    apps,
    source: { concurrency: 1 },
    config: { notifiers: destinations.notifiers },
  });
  const gate = await closeGate(platform.warehouse);
  await platform.warehouse.query(EVENTS);
  return { ...platform, ...destinations, gate };
}

describe('an explanation on the server', () => {
  it('follows the verdict, gives its slot to a run, and reaches the result and every alert', async () => {
    const { api, gate, counts, notified, slack, inbox, pager, running } = await setUp();
    expect(await api.run({ check_ids: ['codes'] })).toMatchObject({
      status: 'fail',
      results: [{ explanation: null }],
    });
    await expect.poll(gate.waiting).toBe(1);
    expect(
      await running.api.store.explanations.takeSlot('w', 1),
      'it counts against the limit',
    ).toBeNull();
    expect((await api.run({ check_ids: ['quick'] })).status).toBe('pass');
    expect(counts()).toEqual([0, 0, 0]);

    await gate.open();
    await notified();
    for (const text of [
      slack.received[0].text,
      inbox.received[0].text,
      pager.received[0].payload.summary,
    ]) {
      expect(text).toContain(SENTENCE);
    }
    expect(await api.list('/results?status=fail')).toMatchObject([{ explanation: SENTENCE }]);
  });

  it('waits for the whole run to end', async () => {
    const { api, gate, database, running, start, clock, notified, slack } = await setUp({
      apps: ['scheduler', 'api', 'notifier'],
    });
    await gate.open();
    const id = await api.dispatch({ check_ids: ['codes', 'quick'] });
    await database.query(
      "UPDATE assay.jobs SET source = 'elsewhere', batch_id = id, leased_until = 'infinity' WHERE scan_key NOT LIKE '%events%'",
    );
    await start('executor');
    await expect.poll(() => api.list('/results')).toHaveLength(1);
    const pauses = () => clock.sleeps.filter((ms) => ms === 250).length;
    await expect.poll(pauses).toBeGreaterThan(5);
    expect(await api.list('/results')).toMatchObject([{ explanation: null }]);

    await running.api.store.runs.cancel(id, clock.now());
    await notified();
    expect(slack.received[0].text).toContain(SENTENCE);
  });

  it('is all that is lost when its executor dies, and keeps later notices in order', async () => {
    const { api, running, database, clock, notified, slack } = await setUp({
      apps: ['scheduler', 'api', 'notifier'],
    });
    const { jobs } = running.api.store;
    const finish = async (status, explainRequest) => {
      await api.dispatch({ check_ids: ['codes'] });
      const {
        id,
        jobs: [job],
      } = (await jobs.claim('w', { limits: { w: 1 } })).batch;
      const result = { ...blankResult(job.tasks[0].check, '2025-03-31'), status, message: status };
      const evaluations = [[{ result, expectation: null, historyDs: null, explainRequest }]];
      await jobs.finish(id, [{ job, evaluations }], { measuredAt: clock.now(), now: clock.now() });
      return result.check_id;
    };
    await finish('fail', {});
    const checkId = await finish('pass', undefined);
    await running.api.store.alerts.processNotices(checkId, () => expect.unreachable());

    await database.query(
      'UPDATE assay.notices SET held_until = now() WHERE held_until IS NOT NULL',
    );
    await notified();
    expect(slack.received.map(({ text }) => text.split(':')[0])).toEqual(['Failed', 'Recovered']);
  });

  it('lets the alert go when the executor stops', async () => {
    const { api, gate, running, database, notified, slack } = await setUp();
    await api.run({ check_ids: ['codes'] });
    await expect.poll(gate.waiting).toBe(1);
    await running.executor.stop();
    expect(await database.query('SELECT FROM assay.notices WHERE held_until IS NOT NULL')).toEqual(
      [],
    );
    await notified();
    expect(slack.received[0].text).not.toContain('Where to look');
    await expect.poll(gate.waiting).toBe(0);
  });
});
