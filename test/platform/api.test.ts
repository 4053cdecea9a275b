import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { noNegatives, startPlatform } from '../support/platform.js';

const ID = '0b6f3c1e-5d1a-4e0b-9a57-2f4c8d9e7a10';
const checks = {
  clean: noNegatives({ metadata: { id: ID, tags: ['core'] } }),
  small: {
    metadata: { tags: ['core', 'size'] },
    query: { data_source_id: 'w.t' },
    condition: { max: 4 },
  },
};

describe('the API', () => {
  it.each([false, true])(
    'runs a dispatch and gives the worst status (in-process bus: %s)',
    async (isForced) => {
      const { api } = await startPlatform({ checks, ...(isForced && { inProcess: true }) });
      const accepted = await api.request('POST', '/runs', { tags: ['core'] });
      expect(accepted).toEqual({ status: 202, body: { id: expect.any(String), state: 'queued' } });
      expect(await api.wait(accepted.body.id)).toMatchObject({
        state: 'done',
        status: 'fail',
        results: [
          {
            check_id: ID,
            name: 'clean',
            ds: '2025-03-31',
            status: 'pass',
            value: 0,
            rows_tested: 5,
          },
          {
            name: 'small',
            status: 'fail',
            value: 5,
            expected: { min: null, max: 4 },
            sql: expect.stringContaining('FROM "t"'),
          },
        ],
      });
    },
  );

  it('names the field of a bad request', async () => {
    const { api } = await startPlatform({ checks, apps: ['scheduler', 'api'] });
    const one = { check_ids: [ID] };
    const posts = [
      [{}, 400, 'check_ids'],
      [undefined, 400, 'body'],
      ['{"tags": ', 400, 'body'],
      [{ check_ids: [] }, 400, 'check_ids'],
      [{ check_ids: ID }, 400, 'check_ids'],
      [{ check_ids: [ID, randomUUID()] }, 404, 'check_ids'],
      [{ check_ids: ['\0'] }, 400, 'check_ids[0]'],
      [{ tags: ['core', 'typo'] }, 404, 'tags'],
      [{ ...one, tags: ['core'] }, 400, 'tags'],
      [{ ...one, ds: '2025-02-30' }, 400, 'ds'],
      [{ ...one, from: '2025-03-01' }, 400, 'to'],
      [{ ...one, from: '2025-03-02', to: '2025-03-01' }, 400, 'to'],
      [{ ...one, from: '1025-03-02', to: '2025-03-01' }, 400, 'to'],
      [{ ...one, mode: 'dry' }, 400, 'mode'],
      [{ ...one, date: '2025-03-01' }, 400, 'date'],
      [{ ...one, variables: { a: {} } }, 400, 'variables.a'],
      [{ ...one, variables: { ds: 'x' } }, 400, 'variables.ds'],
      [{ ...one, variables: { a: 'x'.repeat(2_000_000) } }, 413, undefined],
    ];
    const gets = [
      ['/runs/7', 400, 'id'],
      [`/runs/${randomUUID()}`, 404, 'id'],
      [`/runs/${ID}?wait=soon`, 400, 'wait'],
      ['/results?size=5000', 400, 'size'],
      ['/results?staus=fail', 400, 'staus'],
      [`/checks/${randomUUID()}/results`, 404, 'id'],
    ];
    const refusal = ({ status, body }) => [status, body.field];
    for (const [body, ...expected] of posts) {
      expect(refusal(await api.request('POST', '/runs', body))).toEqual(expected);
    }
    for (const [path, ...expected] of gets) {
      expect(refusal(await api.request('GET', path))).toEqual(expected);
    }
    expect(await api.list('/runs')).toEqual([]);
  });

  it('makes one run of one idempotency key, even at the same moment', async () => {
    const { api } = await startPlatform({ checks, apps: ['scheduler', 'api'] });
    const send = (body) => api.request('POST', '/runs', body, { 'idempotency-key': 'k1' });
    const replies = await Promise.all(Array.from({ length: 8 }, () => send({ tags: ['core'] })));
    const runs = await api.list('/runs');
    expect(runs).toHaveLength(1);
    expect(replies.map(({ status, body }) => [status, body.id])).toEqual(
      Array(8).fill([202, runs[0].id]),
    );
    expect(await send({ tags: ['size'] })).toMatchObject({
      status: 409,
      body: { field: 'Idempotency-Key' },
    });
  });

  it('gives a run no status until it is done, and answers a poller when its wait ends', async () => {
    const { api, start } = await startPlatform({ checks, apps: ['scheduler', 'api'] });
    const id = await api.dispatch({ check_ids: ['clean'] });
    expect(await api.get(`/runs/${id}?wait=0.05`)).toMatchObject({
      state: 'queued',
      status: null,
      results: [],
    });
    const polling = api.wait(id);
    await start('executor');
    expect(await polling).toMatchObject({ state: 'done', status: 'pass' });
  });

  it('lists what a backfill stored, and nothing of a backtest', async () => {
    const { api, notified } = await startPlatform({ checks });
    const range = { tags: ['core'], from: '2025-03-25', to: '2025-03-27' };
    expect((await api.run({ ...range, mode: 'backtest' })).results).toHaveLength(6);
    expect(await api.list('/results')).toEqual([]);

    await api.run({ ...range, mode: 'backfill' });
    const page = await api.get(`/checks/${ID}/results?size=2`);
    expect(page).toMatchObject({
      has_more: true,
      items: [{ ds: '2025-03-27' }, { ds: '2025-03-26' }],
    });
    expect(await api.get(`/results/${page.items[0].id}`)).toEqual(page.items[0]);
    expect(await api.list('/results?status=fail&from=2025-03-26&to=2025-03-26')).toMatchObject([
      { name: 'small', ds: '2025-03-26' },
    ]);
    expect(await api.list('/checks?tag=size')).toMatchObject([
      { name: 'small', latest_result: { ds: '2025-03-27', status: 'fail' } },
    ]);
    await notified();
    expect(await api.list('/alerts')).toEqual([]);
  });
});
