import { jetstreamManager } from '@nats-io/jetstream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectToNats } from '#libs/bus';
import { startDestinations } from '../support/destinations.js';
import { lacksNats, startTestNats } from '../support/nats.js';
import { startPlatform } from '../support/platform.js';
import { onStream, textOf } from './replay.fixture.js';

async function setUp(checks, subjects = ['readings', 'bad']) {
  const [nats, destinations] = await Promise.all([startTestNats(), startDestinations()]);
  const connection = await connectToNats(nats.url);
  onTestFinished(() => connection.close());
  const manager = await jetstreamManager(connection);
  await manager.streams.add({ name: 'events', subjects });
  const config = {
    sources: { bus: { type: 'nats', url: nats.url }, offline: { type: 'nats' } },
    notifiers: destinations.notifiers,
  };
  const platform = await startPlatform({ checks, config, inProcess: true });
  const publish = async (events, subject = 'readings') => {
    for (const event of events) {
      await manager.jetstream().publish(subject, textOf(event));
    }
  };
  const results = (name) =>
    platform.database.query(
      'SELECT id, window_start, value, status, score, message FROM assay.results WHERE name = $1 ORDER BY seq',
      [name],
    );
  const state = async () => (await platform.api.list('/streams'))[0];
  const received = (count) =>
    expect.poll(async () => (await state()).counts[0]?.received).toBe(count);
  return { ...platform, ...destinations, manager, publish, results, state, received };
}

describe.skipIf(lacksNats)('an executor on JetStream', () => {
  it('judges windows, sets aside bad events, and raises a critical alert when the stream falls silent', async () => {
    const query = { schema: { columns: { x: { type: 'number', min: 0 } } }, rejected_to: 'bad' };
    const alerts = { critical: true, notifier_group: { pagerduty_policy: 'oncall' } };
    const { publish, results, state, received, clock, manager, api, pager, notified } = await setUp(
      {
        volume: onStream(query, { condition: { min: 1 }, ...alerts }),
      },
    );
    await publish([{ t: 1 }, { t: 2 }, { t: 3, x: -1 }, 'oops', { t: 11 }, { t: 4 }]);
    await received(6);
    expect(await state()).toMatchObject({
      name: 'bus.readings',
      owner: expect.any(String),
      fault: null,
      counts: [{ late: 1, rejected: 1, unparsable: 1 }],
    });
    const deadLetter = await manager.streams.getMessage('events', { next_by_subj: 'bad', seq: 1 });
    expect(deadLetter.json()).toEqual({
      stream: 'bus.readings',
      position: 3,
      reasons: ['x is below 0'],
      record: { t: 3, x: -1 },
    });

    // Event time is 11, and runs on after 10 idle seconds.
    clock.advance(40_000);
    await expect
      .poll(async () => (await results('volume')).map(({ value }) => value))
      .toEqual([2, 1, 0, 0]);
    await notified();
    expect(await api.list('/alerts')).toMatchObject([
      { status: 'open', severity: 'critical', occurrences: 2 },
    ]);
    expect(pager.received).toHaveLength(1);
    expect((await api.list('/results'))[0]).toMatchObject({
      window_start: 30,
      window_end: 40,
      status: 'fail',
    });
  });

  it('hands a stream over with its open windows and its baseline, less what is ignored', async () => {
    const condition = { type: 'z_score', min: -3, max: 3, history: '100s' };
    const { publish, results, received, running, start, database } = await setUp({
      mean: onStream({ metric: 'avg(x)' }, { condition }),
    });
    await start('executor');
    await publish([1000, 10, 12, 11, 9, 10, 12, 11, 9, 18].map((x, n) => ({ t: 10 * n, x })));
    await received(10);
    await database.query('UPDATE assay.results SET is_ignored = true WHERE value = 1000');
    await running.executor.stop();
    await publish([
      { t: 95, x: 22 },
      { t: 100, x: 0 },
    ]);
    await received(12);
    const all = await results('mean');
    expect(all.map(({ window_start }) => window_start)).toEqual([
      0, 10, 20, 30, 40, 50, 60, 70, 80, 90,
    ]);
    expect(all.at(-1)).toMatchObject({
      value: 20,
      status: 'fail',
      score: expect.closeTo(9.5 / Math.sqrt(1.25)),
    });
  });

  it('keeps the open window of a check whose schema is edited', async () => {
    const peak = (columns) => ({ peak: onStream({ metric: 'max(v)', schema: { columns } }) });
    const { publish, results, received, running, start, write, api } = await setUp(
      peak({ v: 'number' }),
    );
    await publish([1, 11, 12].map((t) => ({ t, v: t === 11 ? 99 : 1 })));
    await received(3);
    await running.executor.stop();
    await write({ 'checks/main.yml': peak({ v: 'number', note: 'text' }) });
    await expect.poll(() => api.list('/checks')).toMatchObject([{ version: 2 }]);
    await publish([13, 21].map((t) => ({ t, v: 1 })));
    await start('executor');
    await expect
      .poll(async () => (await results('peak')).map(({ value }) => value))
      .toEqual([1, 99]);
  });

  it('reports a stream that it cannot read once, goes on with the others, and recovers', async () => {
    const { publish, results, api, manager } = await setUp({
      good: onStream(),
      lost: onStream({ data_source_id: 'bus.later' }),
      replayed: onStream({ data_source_id: 'offline.readings' }),
    });
    await publish([{ t: 1 }, { t: 11 }]);
    await expect.poll(() => results('good')).toMatchObject([{ value: 1 }]);
    await expect
      .poll(() => results('lost'))
      .toMatchObject([
        {
          status: 'error',
          message: expect.stringContaining('no JetStream stream holds the subject later'),
        },
      ]);
    await manager.streams.add({ name: 'later', subjects: ['later'] });
    await publish([{ t: 1 }, { t: 11 }], 'later');
    await expect
      .poll(async () => (await results('lost')).map(({ status }) => status))
      .toEqual(['error', 'pass']);
    expect(await api.list('/streams')).toMatchObject(
      [true, true, false].map((is_watched) => ({ is_watched, fault: null })),
    );
  });

  it('judges no window whose events have left the stream', async () => {
    const { publish, results, received, running, start, manager } = await setUp({
      volume: onStream(),
    });
    await publish([{ t: 1 }, { t: 2 }]);
    await received(2);
    await running.executor.stop();
    await manager.streams.deleteMessage('events', 1);
    await publish([{ t: 3 }, { t: 11 }, { t: 21 }]);
    await start('executor');
    await expect
      .poll(() => results('volume'))
      .toMatchObject([
        { status: 'error', message: expect.stringMatching(/^1 event of/) },
        { window_start: 10, value: 1 },
      ]);
  });
});
