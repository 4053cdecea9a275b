import { describe, expect, it } from 'vitest';
import { dial, startAlerting } from '../support/alerting.js';
import { noNegatives } from '../support/platform.js';

const namesIn = ({ json }) => json.data.alerts.map((alert) => alert.check_name);

describe('the alerts of a run', () => {
  it('are one message for each destination and kind, and a page each', async () => {
    const {
      api,
      run,
      dispatch,
      gate,
      start,
      notified,
      alerts,
      deliveries,
      slack,
      inbox,
      hook,
      pager,
      posts,
    } = await startAlerting({
      a: dial('a'),
      b: dial('b'),
      slow: dial('slow', {}, { gated: true }),
      apart: dial('apart', { notifier_group: { slack: '#other' } }),
    });
    await start('notifier');
    const id = await dispatch({ a: 1, b: 2, slow: 2 });
    await pager.waitFor(2);
    await api.wait(await dispatch({ apart: 2 }));
    expect(await slack.waitFor(1), 'a run of one check waits for nothing').toMatchObject([
      { channel: '#other' },
    ]);
    await gate.open();
    await api.wait(id);
    await notified();
    expect(posts()).toEqual(['Failed', '3 checks']);
    expect(inbox.received).toMatchObject([
      { subject: '[Assay] 3 checks: 2 failed, 1 warned (b and 2 more)' },
    ]);
    expect(hook.received.map(namesIn)).toEqual([['b', 'slow', 'a']]);
    for (const text of [slack.received[1].text, inbox.received[0].text]) {
      expect(text).toContain(`https://assay.example.com/ui/runs/${id}`);
    }
    const calls = await deliveries('webhook');
    expect(new Set(calls.map((call) => call.alert_id)).size).toBe(3);
    expect(calls).toMatchObject(
      Array(3).fill({ state: 'sent', message_id: hook.received[0].headers['webhook-id'] }),
    );

    await run({ a: 0, b: 0, slow: 2 });
    expect(posts().slice(2)).toEqual(['2 checks recovered']);
    const closed = pager.received
      .filter((event) => event.event_action === 'resolve')
      .map((event) => event.dedup_key);
    const resolved = (await alerts())
      .filter(({ name }) => name === 'a' || name === 'b')
      .map((alert) => alert.id);
    expect(closed.sort()).toEqual(resolved.sort());
  });

  it('wait for a slow check no longer than group_wait', async () => {
    const { api, dispatch, gate, clock, hook, pager, notified } = await startAlerting(
      { a: dial('a'), b: dial('b'), slow: dial('slow', {}, { gated: true }) },
      { settings: { group_wait: '10s' } },
    );
    const id = await dispatch({ a: 2, b: 2, slow: 2 });
    await pager.waitFor(2);
    clock.advance(10_000);
    await hook.waitFor(1);
    await gate.open();
    await api.wait(id);
    await notified();
    expect(hook.received.map(namesIn)).toEqual([['a', 'b'], ['slow']]);
  });

  it('include those of other runs with the same tick, and those that wait for an explanation', async () => {
    const schedule = { type: 'cron', expression: '30 12 * * *' };
    const { set, warehouse, gate, clock, hook, pager, notified } = await startAlerting({
      a: dial('a', { schedule }),
      slow: dial('slow', { schedule }, { gated: true }),
      table: noNegatives({ schedule, notifier_group: { webhook: 'hook' } }),
    });
    await set({ a: 2, slow: 2 });
    await warehouse.query('UPDATE t SET n = -n');
    clock.set('2025-04-01T12:30:00Z');
    await pager.waitFor(1);
    await gate.open();
    await pager.waitFor(2);
    await notified();
    expect(hook.received.map(namesIn)).toEqual([['a', 'slow', 'table']]);
  });

  it('are retried as one message, ahead of their recoveries, also after a notifier died with it', async () => {
    const {
      api,
      dispatch,
      deliveries,
      considered,
      database,
      running,
      start,
      clock,
      hook,
      notified,
    } = await startAlerting({ a: dial('a'), b: dial('b') });
    hook.failNext(503);
    await dispatch({ a: 2, b: 2 });
    await expect
      .poll(() => deliveries('webhook'))
      .toMatchObject(Array(2).fill({ last_error: expect.any(String) }));
    await api.wait(await dispatch({ a: 0, b: 0 }));
    await considered();
    await running.notifier.stop();

    clock.advance(1000);
    const [{ id }] = await deliveries('webhook');
    const limits = { leaseMs: 60_000, groupWaitMs: 1 };
    expect(await running.api.store.deliveries.claim(id, clock.now(), limits)).toHaveLength(2);
    await database.query('UPDATE assay.deliveries SET leased_until = now(), published_at = NULL');
    await start('notifier');
    await notified();
    const [refused, failures, recoveries] = hook.tried;
    expect(hook.tried).toHaveLength(3);
    expect([failures.body, failures.headers['webhook-id']]).toEqual([
      refused.body,
      refused.headers['webhook-id'],
    ]);
    expect(failures.headers['webhook-timestamp'] - refused.headers['webhook-timestamp']).toBe(1);
    expect([recoveries.json.type, namesIn(recoveries)]).toEqual(['alerts.resolved', ['a', 'b']]);
    expect(recoveries.headers['webhook-id']).not.toBe(failures.headers['webhook-id']);
  });
});
