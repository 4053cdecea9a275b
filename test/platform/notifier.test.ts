import { describe, expect, it } from 'vitest';
import { EVERYONE, startDestinations } from '../support/destinations.js';
import { noNegatives, startPlatform } from '../support/platform.js';

async function setUp({ check = {}, settings = {} } = {}) {
  const destinations = await startDestinations();
  const checks = {
    'no <!channel> negatives': noNegatives({
      metadata: { tags: ['t'], ownership_slack: '#owners' },
      notifier_group: EVERYONE,
      ...check,
    }),
  };
  const platform = await startPlatform({
    checks,
    config: { notifiers: { ...destinations.notifiers, ...settings } },
  });
  const setBad = (day, count) =>
    platform.warehouse.query(
      'UPDATE t SET n = CASE WHEN abs(n) <= $2 THEN -abs(n) ELSE abs(n) END WHERE ds = $1',
      [`2025-03-${day}`, count],
    );
  const dispatch = (day) => platform.api.run({ tags: ['t'], ds: `2025-03-${day}` });
  const run = async (day) => {
    const ended = await dispatch(day);
    await platform.notified();
    return ended;
  };
  return { ...destinations, ...platform, setBad, dispatch, run };
}

describe('an alert', () => {
  it('opens once for a check that keeps failing, and resolves on recovery everywhere', async () => {
    const { api, run, setBad, counts, slack, inbox, pager, start, notified } = await setUp();
    await start('notifier');
    await setBad(28, 3);
    await setBad(29, 2);
    const [failure] = (await run(28)).results;
    await Promise.all([run(28), run(29)]);
    expect(counts()).toEqual([1, 1, 1]);
    for (const text of [
      slack.received[0].text,
      inbox.received[0].text,
      JSON.stringify(pager.received[0]),
    ]) {
      for (const part of [
        'negatives',
        'row_count is 3',
        'at most 0',
        '#owners',
        `https://assay.example.com/ui/results/${failure.id}`,
      ]) {
        expect(text).toContain(part);
      }
    }
    expect(slack.received[0].text).not.toContain('<!channel>');
    expect(await api.list('/alerts')).toMatchObject([
      { status: 'open', severity: 'high', occurrences: 3 },
    ]);

    await run(22);
    expect(counts(), 'a pass on an older partition is no recovery').toEqual([1, 1, 1]);
    expect((await api.run({ tags: ['t'], ds: '2025-04-20' })).status).toBe('pass');
    await notified();
    expect(counts(), 'nor is one on an empty partition that has not begun').toEqual([1, 1, 1]);
    await run(30);
    await run(31);
    expect(counts()).toEqual([2, 2, 2]);
    expect(pager.received[1]).toMatchObject({
      event_action: 'resolve',
      dedup_key: pager.received[0].dedup_key,
    });

    await run(29);
    expect((await api.list('/alerts')).map((alert) => alert.status)).toEqual(['open', 'resolved']);
    expect(pager.received[2].dedup_key).not.toBe(pager.received[0].dedup_key);
  });

  it('opens for a check that cannot run, and resolves when it can', async () => {
    const { api, run, warehouse, pager, slack } = await setUp();
    await warehouse.query('ALTER TABLE t RENAME TO away');
    await run(31);
    expect(slack.received[0].text).toMatch(/Could not run.*does not exist/s);
    await warehouse.query('ALTER TABLE away RENAME TO t');
    await run(25);
    expect(pager.received.map((event) => event.event_action)).toEqual(['trigger', 'resolve']);
    expect(await api.list('/alerts?status=open')).toEqual([]);
  });

  it('carries a warning as one, and speaks again when it becomes a failure', async () => {
    const { api, run, setBad, pager } = await setUp({
      check: { condition: { max: 2, warn: { max: 0 } } },
    });
    for (const count of [1, 2, 3, 1, 4]) {
      await setBad(31, count);
      await run(31);
    }
    expect(pager.received.map((event) => event.payload.severity)).toEqual(['warning', 'critical']);
    expect(await api.list('/alerts')).toHaveLength(1);
  });

  it('sends one message for a range, and resolves when its check is removed', async () => {
    const { api, setBad, counts, pager, write, notified } = await setUp();
    await setBad(24, 1);
    await setBad(26, 1);
    await api.run({ tags: ['t'], from: '2025-03-22', to: '2025-03-31' });
    await notified();
    expect(counts()).toEqual([1, 1, 1]);
    await write({ 'checks/main.yml': '# nothing' });
    expect(await pager.waitFor(2)).toMatchObject([
      { event_action: 'trigger' },
      { event_action: 'resolve' },
    ]);
  });

  it('is kept for each value of a variable, and does not outlive the variable', async () => {
    const below = (limit) => ({
      a: noNegatives({ query: { data_source_id: 'w.t', filters: [`n < ${limit}`] } }),
    });
    const { api, notified, write } = await startPlatform({ checks: below('{{ n }}') });
    const openAfter = async (variables) => {
      await api.run({ check_ids: ['a'], variables });
      await notified();
      return (await api.list('/alerts?status=open')).map((alert) => alert.variables);
    };
    expect(await openAfter({})).toEqual([{}]);
    expect(await openAfter({ n: 3 })).toEqual([{ n: 3 }, {}]);
    expect(await openAfter({ n: 0 })).toEqual([{ n: 3 }]);
    await write({ 'checks/main.yml': below(0) });
    await expect.poll(() => api.list('/checks')).toMatchObject([{ version: 2 }]);
    expect(await openAfter({})).toEqual([]);
  });

  it('names every failing group, and forgets one that a backfill shows to be gone', async () => {
    const { api, run, setBad, slack, warehouse } = await setUp({
      check: { query: { data_source_id: 'w.t', filters: ['n < 0'], group_by: 'n' } },
    });
    await setBad(30, 3);
    await run(30);
    for (const n of [-1, -2, -3]) {
      expect(slack.received[0].text).toContain(`n = ${n}`);
    }

    await warehouse.query('UPDATE t SET n = abs(n)');
    await api.run({ tags: ['t'], ds: '2025-03-30', mode: 'backfill' });
    expect((await run(31)).status).toBe('pass');
    expect(slack.received[1].text).toContain('No current group fails');
  });

  it('goes to the log when its channel is not configured', async () => {
    const { api, log, notified } = await startPlatform({
      checks: { a: noNegatives({ condition: { min: 1 }, notifier_group: { slack: '#a' } }) },
    });
    await api.run({ check_ids: ['a'] });
    await notified();
    expect(log.filter((line) => line.includes('[Alert]'))).toEqual([
      expect.stringContaining('Failed: a on w.t'),
    ]);
  });
});

describe('a delivery', () => {
  it('retries on its own, after the wait that the service asks for, and keeps its order', async () => {
    const { api, dispatch, setBad, slack, inbox, pager, clock, counts, notified } = await setUp();
    slack.failNext({ status: 429, headers: { 'retry-after': '30' } });
    await setBad(30, 1);
    await dispatch(30);
    await dispatch(31);
    await Promise.all([inbox.waitFor(2), pager.waitFor(2)]);
    await expect
      .poll(() => api.list('/deliveries?state=pending'))
      .toMatchObject([
        { channel: 'slack', kind: 'resolve', attempts: 0 },
        {
          channel: 'slack',
          kind: 'trigger',
          attempts: 1,
          next_attempt_at: '2025-04-01T12:00:30.000Z',
        },
      ]);
    clock.advance(30_000);
    await notified();
    expect(counts()).toEqual([2, 2, 2]);
    expect(slack.received.map(({ text }) => /Failed|Recovered/.exec(text)[0])).toEqual([
      'Failed',
      'Recovered',
    ]);
  });

  it('that is given up shows in the API and the log, and is tried anew on the next failure', async () => {
    const { api, dispatch, run, setBad, slack, pager, clock, counts, log } = await setUp({
      settings: { attempts: 3 },
    });
    slack.failNext({ error: 'channel_not_found' });
    pager.failNext(500, 3);
    await setBad(31, 1);
    await dispatch(31);
    const givenUp = async () => {
      clock.advance(60_000);
      return (await api.list('/deliveries?state=failed')).map(
        ({ channel, attempts, last_error }) => [channel, attempts, last_error],
      );
    };
    await expect.poll(givenUp).toEqual([
      ['pagerduty', 3, expect.stringContaining('500')],
      ['slack', 1, expect.stringContaining('channel_not_found')],
    ]);
    await expect.poll(() => log.join('\n')).toContain('Gave up on slack #alerts');

    await run(31);
    expect(counts()).toEqual([1, 1, 1]);
    const shown = JSON.stringify([await api.list('/alerts'), log]);
    for (const secret of [slack.token, pager.routingKey]) {
      expect(shown).not.toContain(secret);
    }
  });
});
