import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { evaluate, taskFor } from '#libs/engine';
import { Sources } from '#libs/sources';
import { readQuery, render } from '#libs/sql';
import { TestClock } from '../../support/clock.js';
import { faultIn } from '../../support/engines/trino-grammar.js';
import { startTrinoServer } from '../../support/engines/trino-server.js';
import { startTrinoStandIn } from '../../support/engines/trino-stand-in.js';
import { reservePort } from '../../support/ports.js';
import { loadProject, tempFolder } from '../../support/project.js';
import { createWarehouse, runOnDuckDb } from '../../support/warehouse.js';
import { rowsFor, suggested } from '../suggest/suggested.js';
import { openSource } from './support.js';

const COLUMNS = [{ name: 'n', type: 'bigint' }];
const page = (...values) => ({ columns: COLUMNS, data: values.map((value) => [value]) });
const failure = (errorName, errorType, message = errorName) => ({
  error: { errorName, errorType, message },
});
const status = (code, headers?) => (response) => response.writeHead(code, headers).end();
const NEVER = () => undefined;

/** A source whose server gives each query the next of `answers`. */
async function answering(answers, settings = {}, beforeQueuing = []) {
  const server = await startTrinoServer(() => answers.shift(), beforeQueuing);
  const url = server.origin.replace('//', `//${settings.login ?? ''}`);
  const source = await openSource({ type: 'trino', url, ...settings, login: undefined }, 'hive');
  return {
    ...server,
    source,
    methods: () => server.requests.map(({ method }) => method).join(' '),
  };
}

describe("Trino's protocol", () => {
  it('is followed through empty pages to the last, whatever their state says', async () => {
    const { source, methods } = await answering([
      [{}, { columns: COLUMNS }, page(1, 2), page(), page(3), {}],
    ]);
    expect(await source.query('SELECT n')).toEqual({ columns: ['n'], rows: [['1'], ['2'], ['3']] });
    expect(methods()).toBe(`POST${' GET'.repeat(6)}`);
  });

  it('keeps the digits of big integers, and leaves text alone', async () => {
    const { source } = await answering([
      [
        String.raw`{"data":[[9223372036854775807,-9007199254740993,1.0E-7,"a\\","\"12, 3",null,true,"NaN"]]}`,
      ],
    ]);
    expect((await source.query('SELECT n')).rows).toEqual([
      ['9223372036854775807', '-9007199254740993', '1.0E-7', 'a\\', '"12, 3', null, 'true', 'NaN'],
    ]);
  });

  it('asks for a page again, without running the query twice', async () => {
    const hiccups = [
      status(502),
      status(429, { 'retry-after': '0' }),
      status(200),
      (response) => response.socket.destroy(),
    ];
    const { source, statements } = await answering([[page(1), ...hiccups, page(2)]], {}, [
      status(503),
      status(504),
    ]);
    expect((await source.query('SELECT n')).rows).toEqual([['1'], ['2']]);
    expect(statements()).toHaveLength(3);
  });

  it('runs the query again after a worker or the coordinator is lost, and keeps no row twice', async () => {
    const { source } = await answering([
      [page(1), failure('REMOTE_HOST_GONE', 'INTERNAL_ERROR')],
      [page(1), status(404)],
      [page(1, 2)],
    ]);
    expect((await source.query('SELECT n')).rows).toEqual([['1'], ['2']]);
  });

  it.each([
    ['client', failure('DIVISION_BY_ZERO', 'USER_ERROR')],
    ['internal', failure('EXCEEDED_LOCAL_MEMORY_LIMIT', 'INSUFFICIENT_RESOURCES')],
    [
      'timeout',
      failure(
        'EXCEEDED_TIME_LIMIT',
        'INSUFFICIENT_RESOURCES',
        'Query exceeded maximum time limit of 1.00s',
      ),
    ],
    ['internal', status(500)],
    ['internal', (response) => response.end('<html>Sign in</html>')],
    ['internal', (response) => response.end('{}')],
  ])(
    'gives a %s fault for a failure that follows rows, and does not retry it',
    async (fault, reply) => {
      const { source, statements } = await answering([[page(1), reply]]);
      await expect(source.query('SELECT n')).rejects.toMatchObject({ fault });
      expect(statements()).toHaveLength(1);
    },
  );

  it('cancels the query at the timeout, when told to stop, and when its rows are left unread', async () => {
    const late = await answering([[NEVER]], { timeout: '1s' });
    await expect(late.source.query('SELECT n')).rejects.toMatchObject({ fault: 'timeout' });
    expect(late.requests.at(-1).method).toBe('DELETE');

    const stop = new AbortController();
    const stopped = await answering([[() => stop.abort()]]);
    await expect(stopped.source.query('SELECT n', stop.signal)).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(stopped.methods()).toBe('POST GET DELETE');
    expect(stopped.requests[2].url).toBe(stopped.requests[1].url);

    const unread = await answering([[page(1), page(2)]]);
    expect(await unread.source.stream('SELECT n', (next) => next())).toEqual([['1']]);
    expect(unread.methods()).toBe('POST GET DELETE');
  });

  it('cancels a query that was stopped before the server had named it', async () => {
    const stop = new AbortController();
    const { origin, requests } = await startTrinoServer(() => (stop.abort(), [NEVER]));
    const source = await openSource({ type: 'trino', url: origin });
    await expect(source.query('SELECT n', stop.signal)).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(requests.map(({ method }) => method)).toEqual(['POST', 'DELETE']);
  });

  it("sends the login with every request, and the source's zone, timeout and settings", async () => {
    const settings = {
      login: 'ann:p%40ss@',
      timezone: 'Europe/Paris',
      timeout: '90s',
      settings: { 'hive.a_b': 'x,y=z' },
    };
    const { source, requests } = await answering([[page(1)]], settings);
    await source.query('SELECT 1');
    expect(requests.map(({ headers }) => headers.authorization)).toEqual(
      Array(2).fill(`Basic ${btoa('ann:p@ss')}`),
    );
    expect(requests[0].headers).toMatchObject({
      'x-trino-user': 'ann',
      'x-trino-catalog': 'hive',
      'x-trino-time-zone': 'Europe/Paris',
      'x-trino-session': 'hive.a_b=x%2Cy%3Dz,query_max_run_time=90000ms',
    });
  });

  it('leaves out query_max_run_time when told to, and once access control has refused it', async () => {
    const sessions = ({ requests }) =>
      requests
        .filter(({ method }) => method === 'POST')
        .map(({ headers }) => headers['x-trino-session']);
    const told = await answering([[page(1)]], { settings: { query_max_run_time: null } });
    await told.source.query('SELECT n');
    expect(sessions(told)).toEqual([undefined]);

    const denied = (name) =>
      failure(
        'PERMISSION_DENIED',
        'USER_ERROR',
        `Access Denied: Cannot set system session property ${name}`,
      );
    const refused = await answering([[denied('query_max_run_time')], [page(1)], [denied('a')]], {
      timeout: '1s',
      settings: { a: 1 },
    });
    expect((await refused.source.query('SELECT n')).rows).toEqual([['1']]);
    await expect(refused.source.query('SELECT n')).rejects.toThrow('session property a');
    expect(sessions(refused)).toEqual(['a=1,query_max_run_time=1000ms', 'a=1', 'a=1']);
  });

  it('shows no secret, and takes none to another server', async () => {
    const echo = (response) =>
      response.writeHead(401).end(`refused ${response.req.headers.authorization}`);
    for (const settings of [{ token: 'hunter2' }, { login: 'ann:hunter2@' }]) {
      const { source } = await answering([], settings, [echo]);
      await expect(source.query('SELECT 1')).rejects.toThrow(
        /answered 401 refused (Bearer|Basic) \[hidden\]$/,
      );
    }
    const other = await startTrinoServer(() => []);
    const onward = (response) =>
      response.end(
        JSON.stringify({ id: 'q', nextUri: `${other.origin}/v1/statement/executing/0/1` }),
      );
    const { source } = await answering([], { token: 'hunter2' }, [
      onward,
      status(307, { location: other.origin }),
    ]);
    await expect(source.query('SELECT 1')).rejects.toThrow('process-forwarded');
    await expect(source.query('SELECT 1')).rejects.toThrow('307');
    expect(other.requests).toEqual([]);
  });

  it('is tried again when out of reach, and is sent nothing that writes', async () => {
    const source = await openSource({
      type: 'trino',
      url: `http://127.0.0.1:${await reservePort()}`,
    });
    await expect(source.query('SELECT 1')).rejects.toMatchObject({
      fault: 'transient',
      message: expect.stringContaining('ECONNREFUSED'),
    });
    await expect(source.query('DELETE FROM t')).rejects.toThrow('only SELECT');
  });
});

describe("Trino's SQL", () => {
  it('is refused by the tests when it is outside the grammar or calls a function that was not checked', () => {
    expect(faultIn('SELECT count(*) FILTER (WHERE a > 1) FROM t')).toBeNull();
    expect(faultIn('SELECT a >> 1 FROM t')).not.toBeNull();
    expect(faultIn("SELECT regexp_matches(a, 'b') FROM t")).toContain('regexp_matches');
  });

  it('checks a Hive table by its ds partitions, and names them in every query', async () => {
    const path = join(await tempFolder(), 'hive.duckdb');
    await runOnDuckDb(
      path,
      `CREATE SCHEMA core; CREATE TABLE core.rider_events AS
       SELECT CAST(DATE '2023-10-15' - CAST(d AS integer) AS varchar) AS ds, CASE WHEN d > 0 OR n > 1 THEN n END AS session_id,
              CASE WHEN n < 4 + d % 3 OR d = 0 THEN 'canceled' ELSE 'done' END AS final_state, n AS occurred_at_ms, n - 400000 AS last_updated_ms
       FROM generate_series(0, 120) AS days (d), generate_series(0, 19) AS numbers (n)`,
    );
    const { origin, statements } = await startTrinoStandIn(path);
    const check = (filter, condition) => ({
      query: { type: 'dsl', data_source_id: 'hive.core.rider_events', filters: [filter] },
      condition,
    });
    const { config, checks } = await loadProject({
      'assay.yml': {
        checks: 'c.yml',
        sources: { hive: { type: 'trino', url: origin, partition_column: 'ds' } },
      },
      'c.yml': {
        complete: check('session_id = null', { type: 'fixed_threshold', max: 0 }),
        usual: check('final_state = canceled', {
          type: 'z_score',
          min: -3,
          max: 3,
          history: '90 days',
        }),
        timely: check('occurred_at_ms < last_updated_ms + 5 * 60 * 1000', {
          type: 'fixed_threshold',
          max: 0,
        }),
      },
    });
    const clock = new TestClock();
    const sources = new Sources(config.sources, clock);
    onTestFinished(() => sources.close());
    const tasks = checks.map((one) =>
      taskFor(one, { from: '2023-10-15', to: '2023-10-15' }, clock.now(), {}),
    );
    const results = (await evaluate(tasks, { sources, clock }))
      .flat()
      .map(({ result }) => [result.status, result.value]);
    expect(results).toEqual([
      ['fail', 2],
      ['fail', 20],
      ['pass', 0],
    ]);
    const [described, ...reads] = statements();
    expect(described).toBe('DESCRIBE "hive"."core"."rider_events"');
    expect(reads).toEqual(
      reads.map(() =>
        expect.stringMatching(/WHERE "ds" >= '2023-(10-15|07-17)' AND "ds" < '2023-10-16'/),
      ),
    );
    expect(await (await sources.get('hive')).listTables('core')).toEqual(['rider_events']);
  });

  it('suggests checks for a table with exactly one category column', async () => {
    const warehouse = await createWarehouse(
      'trino-stand-in',
      `CREATE TABLE t AS SELECT ds, CASE WHEN n % 2 = 0 THEN 'open' ELSE 'done' END AS state FROM ${rowsFor(30, 20)}`,
    );
    expect((await suggested(warehouse, 't')).yaml).toMatch(/valid_values.*done/);
  });

  it('gives text the type of the column that it is compared with', async () => {
    const { values, queries } = await createWarehouse(
      'trino-stand-in',
      "CREATE TABLE t AS SELECT DATE '2025-03-01' AS d, TIMESTAMPTZ '2025-03-01 05:00:00Z' AS z, 2 AS n, '2025-03-01' AS ds",
    );
    const filters = {
      'd = {{ ds }}': "d = DATE '2025-03-01'",
      "'{{ ds }}' <= d": "DATE '2025-03-01' <= d",
      'd between 2025-02-01 and {{ ds }}': "d between DATE '2025-02-01' and DATE '2025-03-01'",
      "d not in ('2025-01-01', '2025-01-02')": "d not in (DATE '2025-01-01', DATE '2025-01-02')",
      "d = date '{{ ds }}'": "d = date '2025-03-01'",
      'z >= {{ ds }}': "z >= TIMESTAMP '2025-02-28 23:00:00 UTC'",
      'n > {{ least }}': 'n > 1',
      'ds = {{ ds }}': "ds = '2025-03-01'",
      '(n > 5) is not true': '(n > 5) is DISTINCT FROM true',
    };
    const options = {
      ds: '2025-03-01',
      variables: { least: '1' },
      settings: { timezone: 'Europe/Paris' },
    };
    const found = await values(
      Object.keys(filters).map((filter) => ({ filters: filter })),
      options,
    );
    expect(found).toEqual(Object.keys(filters).map(() => 1));
    for (const written of Object.values(filters)) {
      expect(queries.join()).toContain(written);
    }
  });

  it.each([
    "select * from table(postgres.system.query(query => 'delete from t returning 1'))",
    'select * from TABLE /* */ ("system".raw_query(\'a\'))',
    "select count(ai_gen('a'))",
    "with session query_max_run_time = '9d' select 1",
    'with function f() returns int return 1 select f()',
  ])('refuses %s', async (text) => {
    const { dialect } = await openSource({ type: 'trino', url: 'http://127.0.0.1' });
    expect(() => render(readQuery(text), dialect, {})).toThrow('not allowed');
  });
});
