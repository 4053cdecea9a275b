import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { noNegatives, startPlatform } from '../support/platform.js';

const names = async (api, query = '') =>
  (await api.list(`/checks${query}`)).map((check) => check.name);
const ticks = async (api) => (await api.list('/runs')).map((run) => run.tick).reverse();

describe('the checks folder', () => {
  it('is followed as files are added, moved and removed, and history stays', async () => {
    const { api, write, directory } = await startPlatform({ checks: { a: noNegatives() } });
    const [{ id }] = await api.list('/checks');
    await api.run({ check_ids: [id] });

    await write({ 'checks/team/b.yaml': { b: noNegatives() } });
    await rename(join(directory, 'checks/main.yml'), join(directory, 'checks/team/moved.yml'));
    await expect
      .poll(() => api.list('/checks'))
      .toMatchObject([{ id, file: 'checks/team/moved.yml', version: 1 }, { name: 'b' }]);

    await rm(join(directory, 'checks/team/moved.yml'));
    await expect.poll(() => names(api)).toEqual(['b']);
    expect(await names(api, '?include_archived=true')).toEqual(['a', 'b']);
    expect(await api.list(`/checks/${id}/results`)).toHaveLength(1);
    expect((await api.request('POST', '/runs', { check_ids: [id] })).body.message).toContain(
      'archived',
    );

    await write({ 'checks/back.yml': { a: noNegatives() } });
    await expect
      .poll(() => api.get(`/checks/${id}`))
      .toMatchObject({ is_archived: false, latest_result: { status: 'pass' } });
  });

  it("keeps a broken file's last good version running, through a restart too", async () => {
    const { api, write, running, start, log } = await startPlatform({
      checks: { a: noNegatives() },
    });
    await write({
      'checks/main.yml': 'a:\n  query: [unclosed',
      'checks/other.yml': { b: noNegatives() },
    });
    await expect
      .poll(() => api.list('/problems'))
      .toMatchObject([{ file: 'checks/main.yml', line: 2, severity: 'error' }]);
    expect(log.join('\n')).toContain('checks/main.yml:2:');
    await running.scheduler.stop();
    await start('scheduler');
    expect((await api.run({ check_ids: ['a', 'b'] })).status).toBe('pass');

    await write({ 'checks/main.yml': { a: noNegatives({ condition: { min: 1 } }) } });
    await expect.poll(() => api.list('/problems')).toEqual([]);
    expect((await api.run({ check_ids: ['a'] })).status).toBe('fail');
  });

  it('does not let a tag pass without a check that has yet to load', async () => {
    const tagged = { metadata: { tags: ['gate'] } };
    const { api, write } = await startPlatform({ checks: { a: noNegatives(tagged) } });
    await write({ 'checks/main.yml': { a: noNegatives({ ...tagged, typo: 1 }) } });
    await expect.poll(() => api.list('/problems')).toHaveLength(1);
    expect((await api.run({ tags: ['gate'], ds: null })).status).toBe('pass');

    await write({ 'checks/new.yml': { b: noNegatives({ ...tagged, typo: 1 }) } });
    await expect.poll(() => api.list('/problems')).toHaveLength(2);
    expect(await api.request('POST', '/runs', { tags: ['gate'] })).toMatchObject({
      status: 409,
      body: { message: expect.stringContaining('new.yml') },
    });
  });

  it('lets neither a copy of a name nor a vanished folder change anything', async () => {
    const { api, write, directory } = await startPlatform({
      checks: { a: noNegatives() },
      apps: ['scheduler', 'api'],
    });
    const before = await api.list('/checks');
    await write({ 'checks/copy.yml': { a: noNegatives({ condition: { min: 1 } }) } });
    await expect
      .poll(() => api.list('/problems'))
      .toMatchObject([{ message: expect.stringContaining('duplicate name') }]);
    await rename(join(directory, 'checks'), join(directory, 'unmounted'));
    await expect
      .poll(() => api.list('/problems'))
      .toMatchObject([{ message: 'no such file or folder' }]);
    expect(await api.list('/checks')).toEqual(before);
  });
});

describe('a schedule', () => {
  const checks = {
    a: noNegatives({ schedule: { expression: '0 0 4 1/1 * ? *', timezone: 'Europe/Paris' } }),
  };

  it('fires each tick once with three replicas, on the last complete partition', async () => {
    const { api, clock, start } = await startPlatform({ checks });
    await Promise.all([start('scheduler'), start('scheduler')]);
    for (const day of [2, 3, 4]) {
      clock.set(`2025-04-0${day}T02:00:00Z`);
      await expect
        .poll(() => api.list('/checks'))
        .toMatchObject([{ next_tick_at: `2025-04-0${day + 1}T02:00:00.000Z` }]);
    }
    expect(await ticks(api)).toEqual([2, 3, 4].map((day) => `2025-04-0${day}T02:00:00.000Z`));
    await expect
      .poll(async () => (await api.list('/results')).map((result) => result.ds).sort())
      .toEqual(['2025-04-01', '2025-04-02', '2025-04-03']);
  });

  it('catches up the latest ticks missed in downtime, up to the bound', async () => {
    const { api, clock, running, start, log } = await startPlatform({
      checks,
      config: { catch_up_ticks: 3 },
    });
    await running.scheduler.stop();
    clock.set('2025-04-20T12:00:00Z');
    await start('scheduler');
    await expect
      .poll(() => ticks(api))
      .toEqual([18, 19, 20].map((day) => `2025-04-${day}T02:00:00.000Z`));
    await expect
      .poll(async () => (await api.list('/results')).map((result) => result.ds).sort())
      .toEqual(['2025-04-17', '2025-04-18', '2025-04-19']);
    expect(log.join('\n')).toContain(
      'from 2025-04-02T02:00:00.000Z until 2025-04-18T02:00:00.000Z are skipped',
    );
  });
});
