import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { decideAlerts } from '#libs/alerts';
import { dial, startAlerting } from '../support/alerting.js';

const HOUR = 3_600_000;
const inAnHour = (clock) => ({ mutedUntil: new Date(+clock.now() + HOUR) });

describe('an alert that is handled by hand', () => {
  it('is acknowledged until it gets graver, and resolved everywhere with its author', async () => {
    const { run, handle, alerts, notified, pages, posts, pager, inbox, hook } = await startAlerting(
      {
        a: dial('a', { alerts: 'every_time', critical: true }),
      },
    );
    await run({ a: 1 });
    expect(await handle({ status: 'acknowledged' })).toMatchObject({
      acknowledgedBy: 'on-call',
      severity: 'low',
    });
    await run({ a: 1 });
    expect([pages(), posts()]).toEqual([['trigger', 'acknowledge'], ['Warning']]);

    await run({ a: 2 });
    expect(await alerts()).toMatchObject([{ acknowledged_at: null, severity: 'critical' }]);
    await handle({ status: 'acknowledged' });
    await notified();
    expect(await handle({ status: 'open' })).toMatchObject({
      acknowledgedAt: null,
      acknowledgedBy: null,
    });
    await run({ a: 2 });
    await handle({ status: 'resolved', notes: 'reloaded' });
    await notified();
    expect(posts()).toEqual(['Warning', 'Failed', 'Failed', 'Resolved by hand']);
    expect(pages().join(' ')).toBe('trigger acknowledge trigger acknowledge trigger resolve');
    expect(new Set(pager.received.map((event) => event.dedup_key)).size).toBe(1);
    expect(inbox.received[3].text).toContain('Resolved by on-call.');
    expect(hook.received[3].json.data.alerts).toMatchObject([
      { status: 'manual', resolved_by: 'on-call' },
    ]);

    for (const status of ['open', 'acknowledged']) {
      expect(await handle({ status, notes: 'lost' })).toBe('already resolved');
    }
    expect(await handle({ status: 'resolved' })).toMatchObject({ notes: 'reloaded' });
    expect(await handle({ notes: null })).toMatchObject({ notes: null, resolvedBy: 'on-call' });
    expect(await handle({}, { id: randomUUID(), check_id: randomUUID() })).toBeNull();
    await run({ a: 2 });
    expect(posts().slice(4), 'the next failure is a new alert').toEqual(['Failed']);
  });

  it('is told by a notifier that starts later, and once however many race with it', async () => {
    const { api, run, dispatch, handle, alerts, running, start, notified, pager, posts } =
      await startAlerting({
        a: dial('a'),
      });
    await run({ a: 2 });
    await running.notifier.stop();
    await handle({ status: 'resolved' });
    await api.wait(await dispatch({ a: 2 }));
    await Promise.all([start('notifier'), start('notifier')]);
    await notified();
    expect(posts()).toEqual(['Failed', 'Resolved by hand', 'Failed']);

    for (let round = 0; round < 4; round += 1) {
      const alert = (await alerts()).at(-1);
      await Promise.all([
        run({ a: 0 }),
        ...[1, 2].map(() => handle({ status: 'resolved', notes: 'n' }, alert)),
      ]);
      await run({ a: 2 });
    }
    const all = await alerts();
    expect(all.map((alert) => alert.notes)).toEqual([null, 'n', 'n', 'n', 'n', null]);
    const eventsOf = ({ id }) =>
      pager.received.filter((event) => event.dedup_key === id).map((e) => e.event_action);
    expect(all.map(eventsOf)).toEqual([...Array(5).fill(['trigger', 'resolve']), ['trigger']]);
  });
});

describe('a mute', () => {
  it('outlasts a recovery, closes the page, and tells what is still news when it ends', async () => {
    const { run, handle, alerts, clock, slack, notified, pages, posts } = await startAlerting({
      a: dial('a'),
    });
    await run({ a: 2 });
    const mute = inAnHour(clock);
    await handle(mute);
    for (const a of [0, 2, 0, 1, 3]) {
      await run({ a });
    }
    expect([pages(), posts()]).toEqual([['trigger', 'resolve'], ['Failed']]);
    expect((await alerts()).map((alert) => alert.muted_until)).toEqual(
      Array(3).fill(mute.mutedUntil),
    );

    clock.advance(HOUR);
    await slack.waitFor(3);
    await notified();
    expect(posts()).toEqual(['Failed', 'Recovered', 'Failed']);
    expect(slack.received[2].text).toContain('Value: 3');
    expect(pages()).toEqual(['trigger', 'resolve', 'trigger']);
  });

  it('withdraws retries, and can be lifted from an earlier alert', async () => {
    const {
      run,
      dispatch,
      handle,
      alerts,
      deliveries,
      clock,
      slack,
      pager,
      inbox,
      notified,
      pages,
      posts,
    } = await startAlerting({ a: dial('a') });
    for (const service of [slack, pager]) {
      service.failNext(500);
    }
    await dispatch({ a: 2 });
    for (const channel of ['slack', 'pagerduty']) {
      await expect
        .poll(() => deliveries(channel))
        .toMatchObject([{ last_error: expect.stringContaining('500') }]);
    }
    await inbox.waitFor(1);
    await handle(inAnHour(clock));
    clock.advance(60_000);
    await notified();
    expect(await deliveries('slack')).toMatchObject([{ state: 'muted', attempts: 1 }]);

    await handle({ mutedUntil: null });
    await notified();
    expect([pages(), posts(), inbox.received.length]).toEqual([['trigger'], ['Failed'], 1]);

    await run({ a: 0 });
    const [first] = await alerts();
    await handle(inAnHour(clock), first);
    await run({ a: 2 });
    expect(posts()).toEqual(['Failed', 'Recovered']);
    await handle({ mutedUntil: null }, first);
    await notified();
    expect(posts()).toEqual(['Failed', 'Recovered', 'Failed']);
  });

  it('closes a page that was on its way, and only after it', async () => {
    const { api, dispatch, handle, deliveries, running, clock } = await startAlerting({
      a: dial('a'),
    });
    await running.notifier.stop();
    const { store } = running.api;
    const context = {
      now: clock.now(),
      recipients: [{ channel: 'pagerduty', target: 'oncall' }],
      publicUrl: 'https://a',
      newId: randomUUID,
    };
    const consider = (id) =>
      store.alerts.processNotices(id, clock.now(), (snapshot) => decideAlerts(snapshot, context));
    const claim = ({ id }) =>
      store.deliveries.claim(id, clock.now(), { leaseMs: 60_000, groupWaitMs: 1 });
    const [{ check_id }] = (await api.wait(await dispatch({ a: 2 }))).results;
    const onItsWay = await claim((await consider(check_id))[0]);

    await handle({ ...inAnHour(clock), status: 'resolved' });
    const [close] = await consider(check_id);
    expect(await claim(close)).toEqual([]);
    await store.deliveries.record(onItsWay, { state: 'sent' }, clock.now());
    expect(await claim(close)).toMatchObject([{ message: { kind: 'resolve' } }]);
    expect(await deliveries('pagerduty')).toMatchObject([{ state: 'sent' }, { state: 'pending' }]);
  });
});
