import { describe, expect, it } from 'vitest';
import { dial, startAlerting } from '../support/alerting.js';

const onlyIf = (check, condition?) => ({ alerts: { mode: 'only_if', check, condition } });

describe('first_k', () => {
  it('tells k bad results of each alert, and a graver one', async () => {
    const { run, posts } = await startAlerting({
      a: dial('a', { alerts: { mode: 'first_k', k: 2 } }),
    });
    for (const a of [1, 1, 1, 2, 2, 0, 2, 2, 2]) {
      await run({ a });
    }
    expect(posts()).toEqual(['Warning', 'Warning', 'Failed', 'Recovered', 'Failed', 'Failed']);
  });
});

describe('only_if', () => {
  it('goes by the same partition, else the latest, and lists what it holds back', async () => {
    const { run, alerts, posts } = await startAlerting({
      a: dial('a', onlyIf('volume', { min: 100 })),
      volume: dial('volume', { condition: undefined }),
    });
    await run({ volume: 99 }, '2025-03-28');
    await run({ volume: 100 }, '2025-03-29');
    await run({ a: 2 }, '2025-03-28');
    expect(await alerts()).toMatchObject([
      { held_back: 'The check "volume" is 99, not at least 100' },
    ]);
    await run({ a: 0 }, '2025-03-28');
    await run({ a: 2 }, '2025-03-28');
    expect(posts()).toEqual([]);
    await run({ a: 2 }, '2025-03-30');
    expect(posts()).toEqual(['Failed']);
    await run({ a: 0, volume: 0 });
    expect(posts()).toEqual(['Failed', 'Recovered']);
  });

  it('goes by the same window, and not by an ignored result or another space', async () => {
    const { api, dispatch, database, start, notified, alerts, hook } = await startAlerting(
      {
        a: dial('a', onlyIf('busy')),
        b: dial('b', onlyIf('busy')),
        c: dial('c', onlyIf('foreign')),
        busy: dial('busy', { notifier_group: undefined }),
        foreign: dial('foreign', { metadata: { space: 'other' }, notifier_group: undefined }),
      },
      { apps: ['scheduler', 'api', 'executor'] },
    );
    const inWindow = async (values, start, isIgnored = false) => {
      const { id } = await api.wait(await dispatch(values));
      const sql =
        'UPDATE assay.results SET ds = NULL, window_start = $2, window_end = $3, is_ignored = $4 WHERE run_id = $1';
      await database.query(sql, [id, start, start + 60, isIgnored]);
    };
    await inWindow({ busy: 2, foreign: 2 }, 0);
    await inWindow({ busy: 0 }, 60);
    await inWindow({ busy: 2 }, 120, true);
    await inWindow({ a: 2, c: 2 }, 0);
    await inWindow({ b: 2 }, 120);
    await start('notifier');
    await notified();
    expect((await alerts()).filter((alert) => alert.held_back).map(({ name }) => name)).toEqual([
      'a',
    ]);
    const told = hook.received.flatMap(({ json }) => json.data.alerts);
    expect(
      told.map(({ check_name, window_end, note }) => [check_name, window_end, note]).sort(),
    ).toEqual([
      ['b', 180, null],
      ['c', 60, expect.stringContaining('"foreign" is unknown')],
    ]);
  });

  it('waits for a slower check of its run, for five minutes at most', async () => {
    const { api, dispatch, database, alerts, gate, clock, pager, notified } = await startAlerting({
      a: dial('a', onlyIf('slow')),
      b: dial('b', onlyIf('slow')),
      slow: dial('slow', { notifier_group: undefined }, { gated: true }),
    });
    const waiting = () =>
      database.query('SELECT FROM assay.notices WHERE waiting_since IS NOT NULL');
    await dispatch({ a: 2, slow: 2 });
    await expect.poll(waiting).toHaveLength(1);
    clock.advance(5 * 60_000);
    expect((await pager.waitFor(1))[0].payload.summary).toContain(
      '"slow" gave no result within 5 minutes',
    );

    const second = await dispatch({ b: 2, slow: 2 });
    await expect.poll(waiting).toHaveLength(1);
    await gate.open();
    await api.wait(second);
    await notified();
    expect((await alerts()).find(({ name }) => name === 'b').held_back).toBe(
      'The check "slow" did not pass',
    );
    expect(pager.received).toHaveLength(1);
  });

  it('alerts anyway, and says why, when the other check cannot answer', async () => {
    const checks = {
      a: dial('a', onlyIf('typo')),
      b: dial('b', onlyIf('idle')),
      c: dial('c', onlyIf('broken', { min: 1 })),
      d: dial('d', onlyIf('gone')),
      idle: dial('idle'),
      broken: dial("' || nonsense || '", { notifier_group: undefined }),
    };
    const { api, run, write, hook, slack } = await startAlerting({ ...checks, gone: dial('gone') });
    await write({ 'checks/main.yml': checks });
    await expect.poll(() => api.list('/checks')).toHaveLength(6);
    await run({ a: 2, b: 2, c: 2, d: 2, broken: 0 });
    expect(
      hook.received[0].json.data.alerts.map(({ note }) => note.split('the check ')[1]),
    ).toEqual([
      '"typo" is unknown',
      '"idle" has no result',
      '"broken" could not run',
      '"gone" is archived',
    ]);
    expect(JSON.stringify(slack.received[0].blocks)).toContain('is unknown');
  });
});
