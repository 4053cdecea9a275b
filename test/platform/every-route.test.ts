import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { noNegatives } from '../support/platform.js';
import { sqlMetric, startQuality } from '../support/quality.js';

const ROLES = ['viewer', 'runner', 'editor', 'admin'];
const OPEN = ['GET /health', 'POST /session', 'DELETE /session'];
/** These say nothing about any one space. */
const OF_NO_SPACE = /^\w+ \/(openapi\.json|session|connectors)/;

/** The role that the manual gives each route, kept apart from the code's own marks. */
function roleOf(route) {
  if (/ \/tokens|^(POST|PATCH) \/spaces/.test(route)) {
    return 'admin';
  }
  if (route.startsWith('GET') && route !== 'GET /connectors/{connector}/tables') {
    return 'viewer';
  }
  return / \/(runs|alerts)|\/(run|push)$/.test(route) ? 'runner' : 'editor';
}

/**
 * One of everything, in the space "ours" and on the source "w". Whatever has a name is called
 * "marker".
 */
async function furnish({ api, as, notified }) {
  const space = await api.patch('/spaces/ours', { name: 'marker' });
  const product = await api.post('/products', {
    space_id: 'ours',
    name: 'marker',
    connector_id: 'w',
  });
  const body = sqlMetric('SELECT 1', {
    name: 'marker',
    space_id: 'ours',
    connector_id: 'w',
    tags: ['marker'],
  });
  const check = await api.create({ ...body, product_ids: [product.id] });
  const spare = await api.create(body);
  const execution = await api.execute(check);
  await notified();
  const [alert] = await api.list('/alerts');
  const propose = () =>
    api.post(`/quality/checks/${check.id}/propose`, { proposed_name: 'marker 2' });
  const approved = await propose();
  const rejected = await propose();
  const token = await as('marker', 'viewer', { spaces: ['ours'], sources: ['w'] });

  const idOf = (route) =>
    [
      [/\/reject$/, rejected.id],
      [/ \/quality\/changes/, approved.id],
      [/^PATCH \/quality\/checks|\/archive$/, spare.id],
      [/ \/(quality\/)?checks/, check.id],
      [/ \/(results|quality\/executions)/, execution.id],
      [/ \/runs/, execution.run_id],
      [/ \/alerts/, alert.id],
      [/ \/tokens/, token.id],
      [/ \/products/, product.id],
    ].find(([pattern]) => pattern.test(route))?.[1];
  const bodies = {
    'POST /runs': { check_ids: [check.id] },
    'POST /quality/checks': body,
    'POST /quality/drafts/validate': { check: body },
    'POST /quality/drafts/backtest': { check: body, from: '2025-03-01', to: '2025-03-01' },
    'POST /quality/checks/{id}/propose': { proposed_name: 'marker 3' },
    'POST /quality/checks/{id}/push': { actual_value: 1 },
    'POST /s/{space}/quality/{slug}/push': { actual_value: 1 },
    'PATCH /alerts/{id}': { notes: 'seen' },
    'POST /spaces': { name: 'third' },
    'POST /products': { space_id: 'ours', name: 'another', connector_id: 'w' },
    'POST /tokens': { name: 'another', role: 'viewer', spaces: ['ours'], sources: ['w'] },
    'POST /connectors/{connector}/suggestions': { table: 't' },
  };
  const values = { space: 'ours', slug: 'marker', product_id: product.id, connector: 'w' };
  const send = (client, route, headers?) => {
    const [method, template] = route.split(' ');
    const path = template.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? idOf(route));
    return client.request(
      method,
      path,
      bodies[route] ?? (method === 'GET' || method === 'DELETE' ? undefined : {}),
      headers,
    );
  };
  return {
    send,
    takesBody: (route) => route in bodies,
    marks: ['marker', space.id, check.id, execution.run_id],
  };
}

it('every route refuses a missing token, a weaker role, another space and another source', async () => {
  const broken = { marker: noNegatives({ metadata: { space: 'ours' }, typo: 1 }) };
  const platform = await startQuality({ checks: broken, sources: { other: { type: 'duckdb' } } });
  const { api, as, database } = platform;
  for (const name of ['ours', 'theirs']) {
    await api.post('/spaces', { name });
  }
  const { send, takesBody, marks } = await furnish(platform);
  // Work that waits, for the queues to show.
  await database.query(
    "INSERT INTO assay.jobs (id, run_id, source, scan_key, priority, tasks, size, batch_id, leased_until) SELECT gen_random_uuid(), id, 'marker', '', 0, '[]', 0, id, 'infinity' FROM assay.runs",
  );
  const holders = Object.fromEntries(
    await Promise.all(ROLES.map(async (role) => [role, await as(`${role}-1`, role)])),
  );
  const stranger = await as('stranger', 'admin', { spaces: ['theirs'] });
  const elsewhere = await as('elsewhere', 'admin', { sources: ['other'] });
  const revoked = await as('revoked', 'admin');
  await api.request('DELETE', `/tokens/${revoked.id}`);

  const { paths, components } = await api.get('/openapi.json');
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const all = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  // Reading comes first, since the rest changes what there is to read.
  const routes = all
    .filter((route) => !OPEN.includes(route))
    .sort((a, b) => Number(b.startsWith('GET')) - Number(a.startsWith('GET')));
  expect(routes.length).toBeGreaterThan(55);
  const shows = (body) =>
    marks.some((mark) => JSON.stringify(body).includes(mark)) ||
    body.total_checks > 0 ||
    body.total_count > 0 ||
    body.trends?.length > 0 ||
    body.items?.[0]?.checks > 0;

  for (const route of routes) {
    const role = roleOf(route);
    for (const authorization of ['', 'Bearer wrong', `Bearer ${revoked.token}`]) {
      expect([route, (await send(api, route, { authorization })).status]).toEqual([route, 401]);
    }
    for (const weaker of ROLES.slice(0, ROLES.indexOf(role))) {
      expect([route, weaker, (await send(holders[weaker], route)).status]).toEqual([
        route,
        weaker,
        403,
      ]);
    }

    const isListing = !route.includes('{') && !takesBody(route);
    // Spaces, and the files that do not load, belong to no source.
    const outsiders = [
      ...(OF_NO_SPACE.test(route) ? [] : [stranger]),
      ...(/GET \/(spaces|problems|openapi|session)/.test(route) ? [] : [elsewhere]),
    ];
    for (const outsider of outsiders) {
      const { status, body } = await send(outsider, route);
      if (isListing) {
        expect([route, status, shows(body)]).toEqual([route, 200, false]);
      } else {
        expect([route, status]).toEqual([route, expect.toBeOneOf([403, 404])]);
      }
    }

    // The same request works for the least role that it needs, so the refusals were not for another
    // fault.
    const { status, body } = await send(holders[role], route);
    expect([route, status < 300 || body.message]).toEqual([route, true]);
    const [method, path] = route.split(' ');
    const { schema } =
      paths[path][method.toLowerCase()].responses[status].content['application/json'];
    expect([route, ajv.validate({ ...schema, components }, body) || ajv.errors]).toEqual([
      route,
      true,
    ]);
    if (isListing && !OF_NO_SPACE.test(route) && route !== 'GET /streams') {
      expect([route, shows(body)]).toEqual([route, true]);
    }
  }
});
