import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { TOKEN } from '../support/api.js';
import { tempFolder } from '../support/project.js';
import { sqlMetric, startQuality } from '../support/quality.js';

describe('a token', () => {
  it('is stored only as a hash, and gives no token more than it has', async () => {
    const { api, as, database } = await startQuality({ apps: ['api'] });
    await api.post('/spaces', { name: 'sales' });
    const local = await as('sales-admin', 'admin', { spaces: ['sales'] });
    expect(JSON.stringify(await database.query('SELECT * FROM assay.tokens'))).not.toContain(
      local.token.slice(6),
    );
    expect(JSON.stringify(await api.get('/tokens'))).not.toContain(local.token.slice(6));
    expect(await local.post('/tokens', { name: 'child', role: 'admin' })).toMatchObject({
      spaces: ['sales'],
      created_by: 'sales-admin',
    });
    for (const name of ['CHILD', 'admin']) {
      expect(await api.refusal('POST', '/tokens', { name, role: 'viewer' })).toEqual([409, 'name']);
    }
    expect((await local.create(sqlMetric('SELECT 0'))).space_id).toBe(
      (await api.get('/spaces/sales')).id,
    );
  });

  it('cannot reach another source through a check, nor pass a tag without the checks that it may not run', async () => {
    const { api, as } = await startQuality({ sources: { secret: { type: 'duckdb' } } });
    const editor = await as('narrow', 'editor', { sources: ['w'] });
    const own = await editor.create(sqlMetric('SELECT 0', { tags: ['gate'] }));
    const sides = {
      source_query: 'SELECT 1',
      target_query: 'SELECT 1',
      target_connector_id: 'secret',
    };
    const yaml = 'x:\n  query: {type: schema, data_source_id: w.t, same_as: secret.t}';
    expect(
      await editor.refusal('PATCH', `/quality/checks/${own.id}`, { connector_id: 'secret' }),
    ).toEqual([403, 'connector_id']);
    expect(
      await editor.refusal('POST', '/quality/checks', {
        name: 'x',
        check_type: 'reconciliation',
        configuration: sides,
      }),
    ).toEqual([403, 'configuration.target_connector_id']);
    expect(
      await editor.refusal('POST', '/quality/checks', {
        check_type: 'yaml',
        configuration: { yaml },
      }),
    ).toEqual([400, 'configuration.yaml']);
    await api.create(sqlMetric('SELECT 1', { connector_id: 'secret', tags: ['gate'] }));
    expect(await editor.refusal('POST', '/runs', { tags: ['gate'] })).toEqual([403, 'tags']);
  });

  it('does not see what a check found while it read another source', async () => {
    const { api, as } = await startQuality({ sources: { secret: { type: 'duckdb' } } });
    const viewer = await as('narrow', 'viewer', { sources: ['w'] });
    const check = await api.create(sqlMetric('SELECT 42', { connector_id: 'secret' }));
    const earlier = await api.execute(check);
    await api.patch(`/quality/checks/${check.id}`, {
      connector_id: 'w',
      configuration: { sql_query: 'SELECT 0' },
    });
    await api.execute(check);
    await api.create({ check_type: 'custom', connector_id: 'secret' });
    expect(await viewer.refusal('GET', `/results/${earlier.id}`)).toEqual([404, 'id']);
    for (const path of [
      '/results',
      '/quality/checks',
      `/quality/checks/${check.id}/series`,
      `/quality/checks/${check.id}/versions`,
    ]) {
      expect([path, (await viewer.list(path)).length]).toEqual([path, 1]);
    }
  });

  it('works in a cookie only for requests that the UI itself makes', async () => {
    const { api } = await startQuality({ apps: ['api'] });
    const send = (method, path, headers, body?) =>
      api.fetch(method, path, body, { authorization: '', ...headers });
    const ui = { 'x-assay-ui': '1' };
    expect((await send('POST', '/session', {}, { token: TOKEN })).status).toBe(403);
    expect((await send('POST', '/session', ui, { token: 'wrong' })).status).toBe(401);
    const issued = (await send('POST', '/session', ui, { token: TOKEN })).headers.get('set-cookie');
    expect(issued).toMatch(/; HttpOnly; SameSite=Strict$/);
    const cookie = issued.split(';')[0];
    const statuses = [
      { cookie, ...ui },
      { cookie },
      { cookie, ...ui, 'sec-fetch-site': 'same-site' },
    ].map(
      async (headers, index) =>
        (await send('POST', '/spaces', headers, { name: `s${index}` })).status,
    );
    expect(await Promise.all(statuses)).toEqual([201, 401, 401]);
    expect(
      (await send('OPTIONS', '/spaces', { origin: 'https://example.com' })).headers.get(
        'access-control-allow-origin',
      ),
    ).toBeNull();
  });
});

describe('limits', () => {
  it("refuse by name, and one token's flood leaves the others alone", async () => {
    const { api, as, clock } = await startQuality({
      apps: ['api'],
      config: { requests_per_minute: 20 },
    });
    const message = async (...request) => (await api.request(...request)).body.message;
    expect(
      await message('POST', '/quality/checks', { description: 'x'.repeat(2 ** 20) }),
    ).toContain('the limit is 1 MB');
    expect(await message('POST', '/quality/checks', '['.repeat(5000) + ']'.repeat(5000))).toContain(
      'more than 32 levels',
    );
    expect(await message('GET', '/quality/executions?size=1001')).toBe(
      'size: expected a whole number from 1 to 1,000',
    );
    expect(await message('GET', '/quality/trend?days=4000')).toBe(
      'days: expected a whole number from 1 to 3,660',
    );

    const flooder = await as('flooder', 'viewer');
    clock.set('2025-04-01T12:01:45Z');
    const replies = await Promise.all(
      Array.from({ length: 25 }, () => flooder.fetch('GET', '/session')),
    );
    expect(
      replies
        .filter(({ status }) => status === 429)
        .map(({ headers }) => headers.get('retry-after')),
    ).toEqual(Array(5).fill('15'));
    expect((await api.fetch('GET', '/session')).status).toBe(200);
    clock.advance(15_000);
    expect((await flooder.fetch('GET', '/session')).status).toBe(200);
  });
});

describe('SQL sent through the API', () => {
  /** Refused when it is saved, or an error when it runs. */
  const outcomes = (api, connector_id, statements) =>
    Promise.all(
      statements.map(async (sql) => {
        const made = await api.request('POST', '/quality/checks', {
          name: 'x',
          ...sqlMetric(sql, { connector_id }),
        });
        return [
          sql,
          made.status === 400
            ? 'stopped'
            : (await api.execute(made.body)).status.replace('error', 'stopped'),
        ];
      }),
    );
  const stopped = (statements) => statements.map((sql) => [sql, 'stopped']);

  it('cannot write on PostgreSQL, even as its superuser', async () => {
    const { api, warehouse } = await startQuality();
    const folder = await tempFolder({ 'private.txt': '42' });
    await warehouse.query(
      "CREATE SEQUENCE ids; CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM orders RETURNING 1'",
    );
    const statements = [
      'DELETE FROM orders',
      'SELECT 0; DELETE FROM orders',
      'SELECT 0) AS x; COMMIT; DELETE FROM orders; SELECT (0',
      'WITH gone AS (DELETE FROM orders RETURNING 1) SELECT count(*) FROM gone',
      'SELECT 0 INTO copied',
      'SELECT wipe()',
      "SELECT nextval('ids')",
      "SELECT length(set_config('transaction_read_only', 'off', true))",
      `SELECT lo_export(lo_from_bytea(0, 'x'), '${folder}/written')`,
      `SELECT pg_catalog."pg_read_file"('${folder}/private.txt')::int`,
      `SELECT ('${folder}/private.txt'::text).pg_read_file::int`,
      `SELECT U&"pg_read_fil\\0065"('${folder}/private.txt')::int`,
      "SELECT length(query_to_xml('SELECT 1', true, true, '')::text)",
    ];
    expect(await outcomes(api, 'w', statements)).toEqual(stopped(statements));
    expect(await outcomes(api, 'w', ['SELECT count(*) AS query FROM orders'])).toEqual([
      [expect.anything(), 'fail'],
    ]);
    expect(
      await warehouse.query(
        "SELECT count(*)::int, to_regclass('copied') AS copied, nextval('ids') FROM orders",
      ),
    ).toEqual([{ count: 6, copied: null, nextval: '1' }]);
    expect(await readdir(folder)).toEqual(['private.txt']);
  });

  it("cannot write on DuckDB, or read a file that is not the source's", async () => {
    const folder = await tempFolder({ 'own.csv': 'n\n1\n', 'private.csv': 'n\n42\n' });
    const own = join(folder, 'own.csv');
    const other = join(folder, 'private.csv');
    const { api } = await startQuality({ sources: { lake: { type: 'duckdb', tables: { own } } } });
    const statements = [
      `SELECT n FROM '${other}'`,
      `SELECT max(p.n) FROM own, read_csv('${other}') AS p`,
      `SELECT length(content) FROM own, read_text('${own}/../private.csv')`,
      `SELECT count(*) FROM own, glob('${folder}/*')`,
      `COPY own TO '${own}'`,
      `SELECT 1; COPY own TO '${folder}/copy.csv'`,
      `SELECT * FROM query('COPY own TO ''${folder}/copy.csv''')`,
    ];
    expect(await outcomes(api, 'lake', statements)).toEqual(stopped(statements));
    expect(await outcomes(api, 'lake', ['SELECT n - 1 FROM own'])).toEqual([
      [expect.anything(), 'pass'],
    ]);
    expect(await readdir(folder)).toEqual(['own.csv', 'private.csv']);
  });
});
