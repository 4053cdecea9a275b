import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { readQuery, render } from '#libs/sql';
import { createClickHouseDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { reservePort } from '../../support/ports.js';
import { tempFolder } from '../../support/project.js';
import { runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';
import { openSource, sql, startRelay } from './support.js';

async function database(
  setup = 'CREATE TABLE t (n Int32) ENGINE = Memory; INSERT INTO t SELECT 1',
) {
  const created = await createClickHouseDatabase();
  await created.query(setup);
  const running = async () =>
    Number(
      await created.query(
        "SELECT count() FROM system.processes WHERE current_database = currentDatabase() AND query LIKE '%sleepEachRow(%' AND query_id != queryID()",
      ),
    );
  return { ...created, ...runnerFor(created.settings), running };
}

const ENDLESS = sql('select sum(sleepEachRow(0.01) + number) from numbers(1000000)');
const IN_SMALL_STEPS = { settings: { max_block_size: 1 } };
const containing = (text) => expect.stringContaining(text);

describe.skipIf(lacks('clickhouse'))('ClickHouse', () => {
  it('gives NULL, and not a default, over no rows and in outer joins', async () => {
    const { values } =
      await database(`CREATE TABLE t (n Int32, s String) ENGINE = Memory; INSERT INTO t SELECT 0, '';
      CREATE TABLE parents (n Int32, s String) ENGINE = Memory`);
    expect(
      await values([
        { metric: 'max(n)', filters: 'n > 0' },
        { metric: 'sql("max(n)")', filters: 'n > 0' },
        { sql: 'select sum(n) from parents' },
        { sql: 'select count(*) from parents' },
        { metric: 'orphan_count(n)', references: 'parents' },
        { metric: 'orphan_count(s)', references: 'parents' },
        { sql: 'select count(*) from t left join parents p on p.n = t.n where p.n is null' },
      ]),
    ).toEqual([null, null, null, 0, 1, 1, 1]);
  });

  it('reads its own types, without wrapping around or losing digits', async () => {
    const { values, run } = await database(`
      CREATE TABLE t (u UInt64, wide Decimal(38, 18), tiny Int8, label LowCardinality(Nullable(String)), digits LowCardinality(String),
        e Enum8('b' = 1, 'a' = 2), code FixedString(4), d Date, at DateTime('Asia/Tokyo'), list Array(Int8), id Nullable(UUID), f Float64)
      ENGINE = MergeTree ORDER BY tuple();
      INSERT INTO t SELECT 18446744073709551615, '90000000000000000000.5', 127, if(number = 0, NULL, 'é😀'), ['1', '2', 'x'][number + 1],
        if(number = 0, 'a', 'b'), 'ab', '2025-03-31', '2025-04-01 20:00:00', [toInt8(number % 2)], NULL, if(number = 1, nan, 1) FROM numbers(3)`);
    const cases = [
      ['sum(u)', '55340232221128654845'],
      ['sum(wide)', '270000000000000000001.5'],
      ['valid_count(wide)', 3, { valid_values: ['90000000000000000000.5', 1] }],
      ['valid_count(u)', 0, { valid_values: ['18446744073709551614', -1] }],
      ['sum(tiny)', 381],
      ['max_length(label)', 2],
      ['sum(digits)', 3, { valid_type: 'integer' }],
      ['sum(digits)', containing("'x'")],
      ['invalid_count(e)', 2, { valid_values: ['a', 'other'] }],
      ['valid_count(code)', 3, { valid_values: ['ab'], valid_length: 2 }],
      ['freshness(d)', 86_400],
      [
        'valid_count(d)',
        3,
        { valid_values: ['1900-01-01', '2025-03-31'], valid_min: '1950-01-01' },
      ],
      ['freshness(at)', 3600],
      ['valid_count(at)', 3, { valid_values: ['2025-04-01T11:00:00Z'] }],
      ['distinct_count(list)', 2],
      ['missing_count(id)', 3],
      ['is_frozen(f)', 0],
      ['invalid_count(u)', 3, { valid_max: '18446744073709551614' }],
    ];
    expect(await values(cases.map(([metric, , rules]) => ({ metric, ...rules })))).toEqual(
      cases.map(([, value]) => value),
    );
    const types = {
      u: 'UInt64',
      wide: 'decimal(38, 18)',
      tiny: 'tinyint',
      label: 'text',
      at: 'timestamp',
      id: 'Nullable(UUID)',
    };
    const schemas = [types, { tiny: 'bigint' }].map((wanted) =>
      check({ type: 'schema', types: wanted }),
    );
    expect((await run(numbered(schemas))).map(({ status }) => status)).toEqual(['pass', 'fail']);
  });

  it('reads only the parts of the partitions that are asked for', async () => {
    const { values, queries, query } = await database(`
      CREATE TABLE t (d Date, at DateTime, ds String, n Int8) ENGINE = MergeTree PARTITION BY (d, toDate(at), ds) ORDER BY tuple();
      INSERT INTO t SELECT toDate('2025-03-01') + number AS d, toDateTime(d, 'UTC') + 60, toString(d), 1 FROM numbers(9)`);
    for (const partition_column of ['d', 'at', 'ds']) {
      expect(
        await values([{ metric: 'sum(n)', partition_column }], {
          from: '2025-03-02',
          to: '2025-03-03',
        }),
      ).toEqual([1, 1]);
      expect(await query(`SELECT parts FROM (EXPLAIN ESTIMATE ${queries.at(-1)})`)).toBe('2');
    }
  });

  it("refuses users' SQL that reads files, changes settings or could be read in two ways", async () => {
    const { run, values } = await database(
      "CREATE TABLE t (n Int32, file String, settings String) ENGINE = Memory; INSERT INTO t SELECT 1, 'a', 'b'",
    );
    const path = join(await tempFolder({ 'private.csv': '1' }), 'private.csv');
    const queries = [
      { sql: `select count(*) from file('${path}')` },
      { sql: `select count(*) from t, "file" /* */ ('${path}')` },
      { sql: `select length(arrayMap(file, ['${path}'])[1])` },
      { sql: `select length(*) from (select * apply file from (select '${path}'))` },
      { sql: 'select max(n) from t where 0 settings aggregate_functions_null_for_empty = 0' },
      ...[
        `file('${path}') = '1'`,
        `n = 1 into outfile '${path}'`,
        'n = 1 // and',
        'n = 1 # and',
        'n = $1$ 1',
        "file = '\\\\'",
      ].map((filters) => ({ filters })),
    ];
    const results = await run(numbered(queries.map((query) => check(query))));
    expect(results.map(({ message }) => message)).toEqual(
      queries.map(() => expect.stringMatching(/not allowed|two ways/)),
    );
    const allowed = [
      { filters: ["file = 'a'", "settings = 'b'"] },
      { sql: "select count(*) from t where t.file like 'a%'" },
    ];
    expect(await values(allowed)).toEqual([1, 1]);
    expect(await values([{ filters: `arrayMap(file, ['${path}']) = ['1']` }])).not.toEqual([1]);
  });

  it("allows only those of the engine's table functions that stay inside the server", async () => {
    const { query, settings } = await database();
    const { dialect } = await openSource(settings);
    const isAllowed = (name) => {
      try {
        return Boolean(render(readQuery(`select 1 from ${name}()`), dialect, {}));
      } catch {
        return false;
      }
    };
    const names = (await query('SELECT name FROM system.table_functions')).split('\n');
    const INSIDE =
      /^(numbers|zeros|primes|generate|(SQLStandard)?values$|null$|format$|fuzzJSON$|view(IfPermitted)?$|loop$|dictionary$|merge|timeSeries|prometheusQuery)/i;
    expect(names.length).toBeGreaterThan(50);
    expect(names.filter((name) => isAllowed(name) !== INSIDE.test(name))).toEqual([]);
  });

  it('is read-only for any user, and says so when a user may not have its settings', async () => {
    const { settings, values } = await database();
    const as = (user) => ({ settings: { url: settings.url.replace('tester', user) } });
    const level = [{ sql: "select getSetting('readonly')" }];
    expect([await values(level), await values(level, as('reader'))]).toEqual([[1], [2]]);
    expect(await values(level, as('locked'))).toEqual([containing('readonly = 2')]);
    const source = await openSource(settings);
    await expect(source.query('WITH 2 AS x INSERT INTO t SELECT x')).rejects.toThrow('readonly');
    await expect(source.query('DROP TABLE t')).rejects.toThrow('only SELECT');
    expect(await source.listTables(null)).toEqual(['t']);
    expect((await source.query('SELECT 1')).rows).toEqual([['1']]);
  });

  it('errors at a limit of the server, rather than answer from part of the rows', async () => {
    const { values } = await database(
      'CREATE TABLE t (n Int32) ENGINE = Memory; INSERT INTO t SELECT * FROM numbers(1000)',
    );
    const settings = {
      settings: { max_rows_to_group_by: 10, group_by_overflow_mode: 'any', max_block_size: 10 },
    };
    expect(await values([{ metric: 'distinct_count(n)' }], { settings })).toEqual([
      containing('Limit for rows'),
    ]);
  });

  it('stops a query on the server at the timeout, and does not retry it', async () => {
    const { run, running, clock } = await database();
    const results = await run({ ENDLESS }, { settings: { ...IN_SMALL_STEPS, timeout: '1s' } });
    expect(results).toMatchObject([{ reason: 'internal_error', message: containing('timeout') }]);
    await expect.poll(running).toBe(0);
    expect(clock.sleeps).toEqual([]);
  });

  it('stops a query on the server when told to', async () => {
    const { run, running } = await database();
    const stop = new AbortController();
    const outcome = run({ ENDLESS }, { signal: stop.signal, settings: IN_SMALL_STEPS }).catch(
      (error) => error.name,
    );
    await expect.poll(running).toBe(1);
    stop.abort();
    expect(await outcome).toBe('AbortError');
    await expect.poll(running).toBe(0);
  });

  it('stops a query on the server when a proxy drops its connection', async () => {
    const { run, running, settings } = await database();
    const { url, cut } = await startRelay(settings.url);
    const outcome = run({ ENDLESS }, { settings: { ...IN_SMALL_STEPS, url, retries: 0 } });
    await expect.poll(running).toBe(1);
    cut();
    expect(await outcome).toMatchObject([{ reason: 'internal_error' }]);
    await expect.poll(running).toBe(0);
  });

  it('keeps a slow connection alive, and asks for no rows from a replica that lags', async () => {
    const { values } = await database();
    const read = (names, settings) =>
      values(
        names.map((name) => ({ sql: `select toInt64(getSetting('${name}')) from t` })),
        { settings: { timeout: '90s', settings } },
      );
    const names = [
      'send_progress_in_http_headers',
      'http_send_timeout',
      'fallback_to_stale_replicas_for_distributed_queries',
      'select_sequential_consistency',
    ];
    expect(await read(names, {})).toEqual([1, 90, 0, 0]);
    expect(await read(names, { cloud_mode: 1, send_progress_in_http_headers: null })).toEqual([
      0, 90, 0, 1,
    ]);
    expect(
      await read(names.slice(-1), { cloud_mode: 1, select_sequential_consistency: 0 }),
    ).toEqual([0]);
  });

  it('is an internal error when out of reach or refusing the login, and shows no password', async () => {
    const { settings } = await database();
    const urls = {
      ECONNREFUSED: `http://u:hunter2@127.0.0.1:${await reservePort()}`,
      'Authentication failed': settings.url.replace(/\/\/.*@/, '//hunter2:hunter2@'),
    };
    for (const [cause, url] of Object.entries(urls)) {
      const { run, clock } = runnerFor({ type: 'clickhouse', url, retries: 2 });
      const results = await run({ a: sql('select 1') });
      expect(results).toMatchObject([{ reason: 'internal_error', message: containing(cause) }]);
      expect(JSON.stringify(results)).not.toContain('hunter2');
      expect(clock.sleeps).toHaveLength(cause === 'ECONNREFUSED' ? 2 : 0);
    }
  });

  it('uses TLS, and checks the certificate unless told not to', async () => {
    const { certificate, clickhouseTls: url } = inject('servers');
    const over = async (tls) =>
      (await runnerFor({ type: 'clickhouse', url, tls }).values([{ sql: 'select 1' }]))[0];
    expect([await over({ ca: certificate.cert }), await over({ verify: false })]).toEqual([1, 1]);
    expect(await over(undefined)).toMatch(/self-signed/);
  });
});

describe("ClickHouse's answers", () => {
  const ROWS = '["n"]\n["1"]\n';
  const ERROR =
    'Code: 241. DB::Exception: Memory limit exceeded. (MEMORY_LIMIT_EXCEEDED) (version 25.11.1)\n';

  /** A source whose server gives these answers in turn. */
  async function answering(...answers) {
    const server = createServer((request, response) =>
      request.resume().on('end', () => answers.shift()(response)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return openSource({ type: 'clickhouse', url: `http://127.0.0.1:${server.address().port}` });
  }
  const thenCut = (body) => (response) => response.write(body, () => response.socket.end());

  it.each([
    ['as text', (response) => response.end(ROWS + ERROR)],
    ['inside a row', (response) => response.end(`${ROWS}["2${ERROR}`)],
    [
      'in a marked block',
      thenCut(
        `${ROWS}\r\n__exception__\r\ntag\r\n${ERROR}${ERROR.length} tag\r\n__exception__\r\n`,
      ),
    ],
  ])('are errors when one comes after the 200, %s', async (_, answer) => {
    const source = await answering(answer);
    await expect(source.query('SELECT n')).rejects.toMatchObject({
      fault: 'internal',
      message: containing('Memory limit'),
    });
  });

  it.each([
    'Code: 246. DB::Exception: Bad value hunter2. (CORRUPTED_DATA) (version 25.11.1)',
    '["hunter2"Poco::Exception',
  ])('have a wording without values for %s', async (error) => {
    const killed = (response) => response.end();
    const source = await answering((response) => response.end(ROWS + error), killed);
    await expect(source.query('SELECT n')).rejects.toMatchObject({
      fault: 'internal',
      message: containing('hunter2'),
      withoutValues: expect.not.stringContaining('hunter2'),
    });
  });

  it('may follow more progress headers than Node takes by default', async () => {
    const progress = Array(200).fill(JSON.stringify({ read_rows: '1'.repeat(200) }));
    const source = await answering((response) =>
      response.setHeader('X-ClickHouse-Progress', progress).end(ROWS),
    );
    expect((await source.query('SELECT n')).rows).toEqual([['1']]);
  });

  it('are asked for again when cut short, or when the server is busy or away', async () => {
    const source = await answering(
      thenCut(ROWS),
      // This one is for the KILL.
      (response) => response.end(),
      (response) =>
        response
          .writeHead(500)
          .end('Code: 202. DB::Exception: Too many. (TOO_MANY_SIMULTANEOUS_QUERIES)'),
      (response) => response.writeHead(503).end('<h1>503 Service Unavailable</h1>'),
      (response) => response.end(`${ROWS}["Code: 1. DB::Exception: a value (NOT_AN_ERROR)"]\n`),
    );
    expect((await source.query('SELECT n')).rows).toHaveLength(2);
  });
});
