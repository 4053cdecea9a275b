import { describe, expect, it, onTestFinished } from 'vitest';
import { datasetOf } from '#libs/lineage';
import { Recorder, serveHttp } from '../support/fake-service.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { loadProject } from '../support/project.js';

const TOKEN = 'lineage-s3cret';

async function startWithEndpoint(checks, lineage = {}) {
  const recorder = new Recorder();
  const { origin, stop } = await serveHttp((request, body) => {
    if (request.url !== '/api/v1/lineage' || request.headers.authorization !== `Bearer ${TOKEN}`) {
      return 401;
    }
    const failure = recorder.attempt();
    if (!failure) {
      recorder.accept(JSON.parse(body));
    }
    return failure ?? 201;
  });
  onTestFinished(stop);
  const endpoint = recorder.service(`${origin}/api/v1/lineage`, stop);
  const config = { lineage: { url: endpoint.url, token: TOKEN, ...lineage } };
  const platform = await startPlatform({ checks, config, inProcess: true });
  const emptied = () =>
    expect.poll(() => platform.database.query('SELECT FROM assay.lineage_outbox')).toEqual([]);
  return { ...platform, endpoint, emptied };
}

describe('lineage', () => {
  it('tells of a failure that is pushed to a check that measures its own value, but of no such pass', async () => {
    const { api, endpoint, emptied } = await startWithEndpoint({ clean: noNegatives() });
    for (const actual_value of [3, 0]) {
      await api.request('POST', '/s/default/quality/clean/push', { actual_value });
    }
    await emptied();
    const completed = endpoint.received.filter(({ eventType }) => eventType === 'COMPLETE');
    const assertions = completed.flatMap(
      ({ inputs }) => inputs[0].inputFacets.dataQualityAssertions.assertions,
    );
    expect(assertions).toMatchObject([{ success: false, actual: '3' }]);
  });

  it("tells of each verdict of a run, under the table's own name", async () => {
    const on = (metric, condition, more = {}) => ({
      query: { data_source_id: 'w.t', metric, ...more },
      condition,
    });
    const checks = {
      passes: on('missing_count(n)', { max: 0 }),
      fails: on('max(n)', { max: 4 }),
      warns: on('row_count', { warn: { min: 6 } }),
      grouped: on('row_count', { min: 1 }, { group_by: ['n'], filters: ['n = 2'] }),
      errors: on('max(absent)', { max: 0 }),
      'names no table': { query: { sql: 'select 1' } },
    };
    const { api, endpoint, warehouse, emptied } = await startWithEndpoint(checks);
    for (const mode of ['backtest', 'backfill']) {
      await api.run({ check_ids: ['passes'], ds: '2025-03-30', mode });
    }
    const run = await api.run({ check_ids: Object.keys(checks) });
    await emptied();

    const { host, pathname, password } = new URL(warehouse.url);
    const dataset = { namespace: `postgres://${host}`, name: `${pathname.slice(1)}.public.t` };
    const [start, complete] = endpoint.received;
    expect(endpoint.received).toMatchObject([
      {
        eventType: 'START',
        job: { namespace: 'assay', name: `w.${dataset.name}` },
        inputs: [dataset],
      },
      { eventType: 'COMPLETE', job: start.job, run: start.run, inputs: [dataset] },
    ]);
    expect(complete.eventTime > start.eventTime).toBe(true);
    const { assertions } = complete.inputs[0].inputFacets.dataQualityAssertions;
    expect(assertions.toSorted((a, b) => a.name.localeCompare(b.name))).toMatchObject([
      {
        name: 'fails',
        assertion: 'max',
        column: 'n',
        success: false,
        severity: 'error',
        actual: '5',
        expected: 'at most 4',
      },
      ...['1', '2', '3', '4', '5'].map((n) => ({
        name: `grouped (n = ${n})`,
        success: n === '2',
        params: { group: { n } },
      })),
      {
        name: 'passes',
        assertion: 'missing_count',
        success: true,
        params: { run_id: run.id, partition: '2025-03-31' },
      },
      { name: 'warns', assertion: 'row_count', success: false, severity: 'warn' },
    ]);
    expect(JSON.stringify(endpoint.received)).not.toContain(password);
  });

  it('holds up no run and no alert, and loses nothing to an outage or a restart', async () => {
    const platform = await startWithEndpoint(
      { a: noNegatives({ condition: { min: 1 } }) },
      { timeout: '1h' },
    );
    const { api, endpoint, clock, log } = platform;
    endpoint.failNext('hang');
    for (const failure of [401, { status: 429, headers: { 'retry-after': '120' } }]) {
      endpoint.failNext(failure);
    }
    await api.run({ check_ids: ['a'] });
    await expect.poll(() => endpoint.attempts).toBe(1);
    await platform.notified();
    expect(log.join('\n')).toContain('Failed: a');

    await platform.running.notifier.stop();
    await api.run({ check_ids: ['a'] });
    await platform.start('notifier');
    await expect.poll(() => log.join('\n')).toMatch(/HTTP 401[^]*HTTP 429/);
    clock.advance(119_000);
    const rounds = clock.sleeps.filter((ms) => ms === 1000).length;
    await expect
      .poll(() => clock.sleeps.filter((ms) => ms === 1000).length)
      .toBeGreaterThan(rounds + 3);
    expect(endpoint.attempts).toBe(3);
    clock.advance(1000);
    await platform.emptied();
    expect(endpoint.received.map((event) => event.eventType)).toEqual([
      'START',
      'COMPLETE',
      'START',
      'COMPLETE',
    ]);
    expect(log.join('\n')).not.toContain(TOKEN);
  });

  it('drops an event that is refused for good, says so, and goes on', async () => {
    const { api, endpoint, log, emptied } = await startWithEndpoint({ a: noNegatives() });
    endpoint.failNext(422, 2);
    for (const ds of ['2025-03-30', '2025-03-31']) {
      await api.run({ check_ids: ['a'], ds });
    }
    await emptied();
    expect(endpoint.received).toHaveLength(2);
    expect(log.join('\n')).toMatch(/Dropped an event about w\.\w+\.public\.t\. .* HTTP 422/);
  });

  it('queues nothing unless assay.yml asks for it', async () => {
    const { api, database } = await startPlatform({
      checks: { a: noNegatives() },
      inProcess: true,
    });
    await api.run({ check_ids: ['a'] });
    expect(await database.query('SELECT FROM assay.lineage_outbox')).toEqual([]);
  });
});

describe("a dataset's name", () => {
  const load = (source, table, more = {}) =>
    loadProject({
      'assay.yml': { sources: { w: source }, ...more },
      'check-definitions/a.yml': { a: { query: { data_source_id: `w.${table}` } } },
    });

  it.each([
    [
      'postgres',
      'postgresql://u:hunter2@db/shop?sslmode=verify-full',
      't',
      'postgres://db:5432 shop.public.t',
    ],
    [
      'postgres',
      'postgres://[::1]:6432/my%20shop?password=hunter2',
      'sales.t',
      'postgres://[::1]:6432 my shop.sales.t',
    ],
    ['postgres', 'postgres://u:12/hunter2@db/shop', 't', 'assay://w t'],
    ['postgres', 'postgres://u:12?hunter2@db/shop', 't', 'assay://w t'],
    ['postgres', 'postgres://u:hun@ter2?x@db/shop', 't', 'assay://w t'],
    ['mysql', 'mariadb://u:hunter2@db/shop', 't', 'mysql://db:3306 shop.t'],
    ['mysql', 'mysql://u:hunter2@db:3307/shop', 'other.t', 'mysql://db:3307 other.t'],
    ['clickhouse', 'https://u:hunter2@db:8443', 't', 'clickhouse://db:8443 default.t'],
    ['trino', 'https://u:hunter2@db/hive/core', 'logs.t', 'trino://db:443 hive.logs.t'],
    ['trino', 'http://u@db:8080', 'hive.core.t', 'trino://db:8080 hive.core.t'],
    ['trino', 'http://u@db:8080', 'core.t', 'trino://db:8080 w.core.t'],
  ])('follows the conventions, without credentials: %s at %s', (type, url, table, expected) => {
    const sources = new Map([['w', { type, name: 'w', url: { reveal: () => url } }]]);
    const { namespace, name } = datasetOf({ source: 'w', table: table.split('.') }, { sources });
    expect(`${namespace} ${name}`).toBe(expected);
  });

  it('is the path of a file, or in the namespace that assay.yml gives', async () => {
    const files = await load({ type: 'duckdb', tables: { t: 'data/t.csv' } }, 't');
    expect(datasetOf(files.checks[0].query, files.config)).toEqual({
      namespace: 'file',
      name: `${files.directory}/data/t.csv`,
    });

    const pooled = { type: 'postgres', url: 'postgres://pooler/shop' };
    const lineage = (source) => ({
      lineage: { url: 'http://x', dataset_namespaces: { [source]: 'postgres://db:5432' } },
    });
    const { checks, config } = await load(pooled, 't', lineage('w'));
    expect(datasetOf(checks[0].query, config)).toEqual({
      namespace: 'postgres://db:5432',
      name: 'shop.public.t',
    });
    await expect(load(pooled, 't', lineage('warehouse'))).rejects.toThrow(
      'unknown source "warehouse"',
    );
  });
});
