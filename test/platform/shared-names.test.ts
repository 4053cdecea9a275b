import { expect, it } from 'vitest';
import { noNegatives } from '../support/platform.js';
import { sqlMetric, startQuality } from '../support/quality.js';

/**
 * A passing check called `gate` in the space `fin`, and an editor who is limited to the space
 * `sales`.
 */
async function setUp() {
  const gate = noNegatives({ metadata: { space: 'fin', tags: ['blocking'] } });
  const platform = await startQuality({ checks: { gate }, inProcess: true });
  const { api, as } = platform;
  await api.post('/spaces', { name: 'sales' });
  const [{ id: gateId }] = await api.list('/checks');
  const dispatch = (client, reference) =>
    client.request('POST', '/runs', { check_ids: [reference] });
  return {
    ...platform,
    gateId,
    dispatch,
    sales: await as('sales', 'editor', { spaces: ['sales'] }),
  };
}

const failing = (name, extra = {}) => sqlMetric('SELECT 1', { name, ...extra });

it('refuses a name that two spaces share, and says how to choose', async () => {
  const { api, as, sales, gateId, dispatch } = await setUp();
  const namesake = await sales.create(failing('gate'));
  expect(await dispatch(api, 'gate')).toMatchObject({
    status: 409,
    body: {
      field: 'check_ids',
      message: expect.stringContaining(
        `"fin" it is ${gateId}; in the space "sales" it is ${namesake.id}. Give one`,
      ),
    },
  });
  expect(await api.list('/runs')).toEqual([]);

  const own = { status: 'pass', results: [{ check_id: gateId }] };
  expect(await api.run({ check_ids: [gateId] })).toMatchObject(own);
  expect(
    await (await as('fin', 'runner', { spaces: ['fin'] })).run({ check_ids: ['gate'] }),
  ).toMatchObject(own);
  await sales.post(`/quality/checks/${namesake.id}/archive`);
  expect(await api.run({ check_ids: ['gate'] })).toMatchObject(own);
});

it("names no check outside the caller's scope", async () => {
  const { api, as, sales, gateId, dispatch } = await setUp();
  await api.post('/spaces', { name: 'secret' });
  const hidden = await api.create(failing('gate', { space_id: 'secret' }));
  await sales.create(failing('gate'));
  const { body } = await dispatch(await as('both', 'runner', { spaces: ['fin', 'sales'] }), 'gate');
  expect(body.message).toContain(gateId);
  expect(body.message).not.toMatch(new RegExp(`secret|${hidden.id}`));
});

it('takes an id for an id, though a check is named after it', async () => {
  const { api, sales, gateId } = await setUp();
  for (const reference of [gateId, gateId.toUpperCase()]) {
    await sales.create(failing(reference));
    expect(await api.run({ check_ids: [reference] })).toMatchObject({
      results: [{ check_id: gateId }],
    });
  }
});

it('lets no namesake pass in the place of a check that has never loaded', async () => {
  const { api, sales, write, dispatch } = await setUp();
  await write({
    'checks/new.yml': {
      totals: { metadata: { space: 'fin' }, query: { data_source_id: 'absent.t' } },
    },
  });
  await expect.poll(async () => (await api.get('/problems')).held_back).toHaveLength(1);
  const [{ id }] = (await api.get('/problems')).held_back;
  for (const name of ['totals', id]) {
    await sales.create(sqlMetric('SELECT 0', { name }));
    expect(await dispatch(api, name)).toMatchObject({
      status: 409,
      body: { message: expect.stringContaining('checks/new.yml') },
    });
    expect(await sales.run({ check_ids: [name] })).toMatchObject({ status: 'pass' });
  }
});

it('runs all checks of a name within one space, and of a tag within the scope', async () => {
  const { api, as, sales } = await setUp();
  for (const slug of ['a', 'b']) {
    await sales.create(failing('twin', { slug, tags: ['blocking'] }));
  }
  expect((await api.run({ check_ids: ['twin'] })).results).toHaveLength(2);
  expect((await api.run({ tags: ['blocking'] })).results).toHaveLength(3);
  const fin = await as('fin', 'runner', { spaces: ['fin'] });
  expect(await fin.run({ tags: ['blocking'] })).toMatchObject({
    status: 'pass',
    results: [{ name: 'gate' }],
  });
});
