import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { settingsSql } from '../../../libs/sources/src/mysql/settings.js';
import { refuseWarnings } from '../../../libs/sources/src/mysql/warnings.js';
import { createMySqlDatabase } from '../../support/engines/databases.js';
import { lacks } from '../../support/engines/installed.js';
import { reservePort } from '../../support/ports.js';
import { tempFolder } from '../../support/project.js';
import { runnerFor } from '../../support/warehouse.js';
import { check, numbered } from '../tables.js';
import { withReader } from './logins.js';
import { openSource, sql, startRelay } from './support.js';

async function database(setup = 'CREATE TABLE t (n int); INSERT INTO t VALUES (1)') {
  const created = await createMySqlDatabase();
  await created.query(setup);
  return { ...created, ...runnerFor(created.settings) };
}

/** A check that reads the table waits until `open`. */
async function locked() {
  const db = await database();
  await db.query('LOCK TABLES t WRITE');
  const waiting = async () =>
    (
      await db.query(
        "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE 'Waiting for table%'",
      )
    ).length;
  return { ...db, waiting, open: () => db.query('UNLOCK TABLES') };
}

const containing = (text) => expect.stringContaining(text);

describe.skipIf(lacks('mysql'))('MariaDB', () => {
  it('tells case, accents and trailing spaces apart, whatever the collation', async () => {
    const { values, run } = await database(`
      CREATE TABLE t (s varchar(9), other varchar(9), old varchar(9) CHARACTER SET latin1, long_one text, e enum('paid', 'sent'));
      INSERT INTO t SELECT s, 'paid', s, CONCAT(REPEAT('x', 9000), s), 'paid'
      FROM (SELECT 'paid' AS s UNION ALL SELECT 'PAID' UNION ALL SELECT 'paid ' UNION ALL SELECT 'païd') AS v;
      CREATE TABLE known (s varchar(9)); INSERT INTO known VALUES ('paid')`);
    const filters = [
      ...[
        "s = 'paid'",
        's = paid',
        "'paid' = s",
        "s in ('paid', 'x')",
        's = other',
        's = {{ v }}',
        "t.s = 'paid'",
      ],
      ...[
        "old = 'païd'",
        "s like 'P%'",
        "s regexp '^P'",
        "trim(s) = 'PAID'",
        's is not distinct from other',
        "`s` = 'paid'",
      ],
      ...["case s when 'PAID' then 1 end = 1", 's in (select s from known)'],
    ];
    const options = { variables: { v: 'paid' } };
    expect(
      await values(
        filters.map((filter) => ({ filters: filter })),
        options,
      ),
    ).toEqual(filters.map(() => 1));
    const cases = [
      ...['s', 'old', 'long_one'].map((column) => [{ metric: `distinct_count(${column})` }, 4]),
      [{ metric: 'repeated_row_count(long_one)' }, 0],
      [{ metric: 'sql("count(distinct s)")' }, 4],
      [{ metric: 'invalid_count(old)', valid_values: ['païd'] }, 3],
      [{ metric: 'invalid_count(e)', valid_values: ['PAID'] }, 4],
      [{ metric: 'valid_count(s)', valid_regex: '^paid$' }, 1],
      [{ metric: 'orphan_count(s)', references: 'known' }, 3],
      [{ sql: "select count(*) from t where s <> 'paid'" }, 3],
      [{ sql: 'select count(distinct t.s) + count(distinct `old`) from t' }, 8],
      [{ filters: "s = 'paid' collate utf8mb4_general_ci" }, 4],
    ];
    expect(await values(cases.map(([query]) => query))).toEqual(cases.map(([, value]) => value));
    expect(await run({ a: check({ group_by: 'old' }) })).toHaveLength(4);
  });

  it('fails where the server would only warn, and divides exactly', async () => {
    const { values } = await database(
      "CREATE TABLE t (s varchar(99)); INSERT INTO t VALUES ('12abc'), (CONCAT(REPEAT('a', 60), '!'))",
    );
    expect(
      await values([
        { metric: 'sum(s)' },
        { filters: 's = 12' },
        { metric: 'invalid_count(s)', invalid_regex: '^(a+)+$' },
        { sql: 'select 1 / 0' },
        { sql: 'select 3 / 1860000 > 0' },
        { sql: 'select cast(1 as unsigned) - 2' },
        {},
      ]),
    ).toEqual([
      containing('12abc'),
      containing('12abc'),
      containing('Regex'),
      containing('Division by 0'),
      1,
      -1,
      2,
    ]);
  });

  it('takes no answer whose warnings the server did not keep', async () => {
    const { values } = await database(
      "CREATE TABLE t (s varchar(9)); INSERT INTO t VALUES ('12abc'), ('7')",
    );
    const keepingNone = { settings: { settings: { max_error_count: 0 } } };
    expect(await values([{ filters: 's = 12' }, { filters: "s = '7'" }], keepingNone)).toEqual([
      expect.stringMatching(/gave \d+ warnings? but kept 0/),
      1,
    ]);
  });

  it('passes over warnings of unusual date delimiters, unless they crowd out others', async () => {
    // MariaDB never gives these two of MySQL's, so a session stands in for the server.
    const after = (count, codes) => {
      const listed = codes.map((code) => ['Warning', code, `warning ${code}`]);
      return refuseWarnings(
        { run: async (sql) => ({ rows: sql.includes('COUNT') ? [[count]] : listed }) },
        1000,
      );
    };
    await expect(after('2', ['4095', '4096'])).resolves.toBeUndefined();
    await expect(after('2', ['4096', '1292'])).rejects.toThrow('warning 1292');
    await expect(after('3', ['4095', '4095'])).rejects.toThrow('gave 3 warnings but kept 2');
  });

  it('needs only SELECT, and is waited for as long as its timeout', async () => {
    const { values, settings } = await withReader(
      'mysql',
      'CREATE TABLE t (n int); GRANT SELECT ON t TO READER',
    );
    const source = await openSource({ ...settings, timeout: '20 minutes' });
    expect((await source.query('SELECT @@net_write_timeout')).rows).toEqual([['1200']]);
    expect(await values([{}])).toEqual([0]);
    expect(settingsSql('MySQL', source.config)).not.toContain('max_error_count');
  });

  it('names the component that holds MD5 where the function is unknown', async () => {
    const { settings, name } = await database();
    const reader = await withReader('mysql', 'CREATE TABLE t (n int); GRANT SELECT ON t TO READER');
    // With a database before it, the name is not that of the built-in function.
    for (const login of [settings, reader.settings]) {
      const source = await openSource(login);
      await expect(source.query(`SELECT ${name}.md5('a')`)).rejects.toThrow(
        'component_classic_hashing',
      );
    }
  });

  it('reads its own types', async () => {
    const { values, run } = await database(`SET sql_mode = '';
      CREATE TABLE t (d date NOT NULL, ts timestamp NULL, flag boolean, one bit(1), bits bit(9), big bigint unsigned, f float,
                      raw varbinary(4), padded int(5) zerofill, y year);
      INSERT INTO t VALUES ('0000-00-00', 0, 1, 1, 257, 18446744073709551615, 1234567.875, 0xFF00, 7, 2024),
                           ('2025-03-00', '2025-04-01 11:00', 0, 0, 1, 1, 0.1, 0xFE00, 7, 2025),
                           ('2025-03-31', NULL, 2, 1, 1, 1, 0.1, NULL, 7, 2025)`);
    const cases = Object.entries({
      'missing_count(d)': 2,
      'freshness(d)': 86_400,
      'missing_count(ts)': 2,
      'freshness(ts)': 3600,
      'sum(flag)': 3,
      'sum(one)': 2,
      'max(bits)': 257,
      'sum(big)': '18446744073709551617',
      'max(f)': 1234567.9,
      'min(f)': 0.1,
      'distinct_count(raw)': 2,
      'max_length(padded)': 1,
      'max(padded)': 7,
      'avg(y) * 3': 6074,
    });
    expect(await values(cases.map(([metric]) => ({ metric })))).toEqual(
      cases.map(([, value]) => value),
    );
    const flags = [{ invalid_values: [2] }, { valid_values: [true, false] }, { valid_max: 1 }];
    expect(await values(flags.map((rule) => ({ metric: 'invalid_count(flag)', ...rule })))).toEqual(
      [1, 1, 1],
    );
    const [sampled, schema] = await run({
      a: check({ filters: "d = '0000-00-00'" }, { condition: { max: 0 } }),
      b: check({
        type: 'schema',
        types: { flag: 'boolean', big: 'bigint unsigned', f: 'real', ts: 'timestamp' },
      }),
    });
    expect(sampled.samples).toMatchObject([
      { d: '0000-00-00', flag: 'true', bits: '257', raw: 'ff00' },
    ]);
    expect(schema.status).toBe('pass');
  });

  it("keeps the source's zone in users' SQL, and refuses one that the server lacks", async () => {
    const { values } = await database(
      "CREATE TABLE t (ts timestamp NULL); INSERT INTO t VALUES ('2025-03-01 23:30')",
    );
    const inZone = (timezone) =>
      values([{ filters: "date(ts) = '2025-03-02'" }], { settings: { timezone } });
    expect([...(await inZone('UTC')), ...(await inZone('Europe/Paris'))]).toEqual([0, 1]);
    expect(await inZone('Asia/Tokyo')).toEqual([
      containing('does not know the time zone Asia/Tokyo'),
    ]);
  });

  it('finds a partition by its index', async () => {
    const { values, queries, query } =
      await database(`CREATE TABLE t (ds varchar(10), ts timestamp NULL, n int, KEY (ds), KEY (ts));
      INSERT INTO t SELECT DATE '2025-01-01' + INTERVAL seq DAY, DATE '2025-01-01' + INTERVAL seq DAY, 1 FROM seq_0_to_999`);
    for (const partition_column of ['ds', 'ts']) {
      expect(await values([{ metric: 'sum(n)', partition_column }], { ds: '2025-03-01' })).toEqual([
        1,
      ]);
      expect(await query(`EXPLAIN ${queries.at(-1)}`)).toMatchObject([
        { type: 'range', key: partition_column },
      ]);
    }
  });

  it("refuses users' SQL that writes, locks, reads files or could be read in two ways", async () => {
    const { run, values } = await database();
    const file = join(await tempFolder(), 'out');
    const refused = [
      `n = 1 into outfile '${file}'`,
      `n = 1into dumpfile '${file}'`,
      `n = 1 /*! into outfile '${file}' */`,
      `load_file('${file}') is null`,
      `\`LOAD_FILE\` ('${file}') is null`,
      ...[
        'n = 1 for update',
        "get_lock('a', 0) = 1",
        '(@a := 1) = 1',
        'n = 1 # and',
        'n = 1 || n = 2',
        "'a' regexp '\\\\d'",
      ],
    ];
    const results = await run(numbered(refused.map((filters) => check({ filters }))));
    expect(results.map(({ message }) => message)).toEqual(
      refused.map(() => expect.stringMatching(/not allowed|two ways|\/\*!/)),
    );
    expect(existsSync(file)).toBe(false);
    const same = [
      "'\\' = char(92)",
      "E'a\\nb' = concat('a', char(10), 'b')",
      '$$\\\\$$ = repeat(char(92), 2)',
      "'1' regexp '\\d'",
    ];
    expect(await values(same.map((filters) => ({ filters })))).toEqual(same.map(() => 1));
  });

  it('cannot be written to, nor given a second statement', async () => {
    const { run, query, settings } =
      await database(`CREATE TABLE t (n int); INSERT INTO t VALUES (1); CREATE SEQUENCE s;
      CREATE TABLE plain (n int) ENGINE = MyISAM;
      CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM t; RETURN 1; END;
      CREATE FUNCTION fill() RETURNS int BEGIN INSERT INTO plain VALUES (1); RETURN 1; END`);
    const results = await run(
      numbered(['wipe()', 'fill()', 'nextval(s)'].map((call) => sql(`select ${call}`))),
    );
    expect(results).toMatchObject(
      Array(3).fill({ reason: 'client_error', message: containing('READ ONLY') }),
    );
    const source = await openSource(settings);
    await expect(source.query('SELECT 1; DROP TABLE t')).rejects.toThrow('syntax');
    await expect(source.query('DROP TABLE t')).rejects.toThrow('only SELECT');
    expect(await query('SELECT * FROM t UNION ALL SELECT * FROM plain')).toHaveLength(1);
    expect(await source.listTables(null)).toEqual(['plain', 's', 't']);
  });

  it('stops a query on the server at the timeout, and does not retry it', async () => {
    const { run, waiting, clock } = await locked();
    const results = await run(
      { a: sql('select max(n) from t'), b: sql('select benchmark(9e11, md5(1))') },
      { settings: { timeout: '1s' } },
    );
    expect(results).toMatchObject(
      Array(2).fill({ reason: 'internal_error', message: containing('timeout') }),
    );
    await expect.poll(waiting).toBe(0);
    expect(clock.sleeps).toEqual([]);
  });

  it('stops a query on the server when told to', async () => {
    const { run, query } = await database();
    const running = async () =>
      (
        await query(
          "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE '%bench_ark(%' AND id <> CONNECTION_ID()",
        )
      ).length;
    const stop = new AbortController();
    const outcome = run(
      { a: sql('select benchmark(9e11, md5(1))') },
      { signal: stop.signal },
    ).catch((error) => error.name);
    await expect.poll(running).toBe(1);
    stop.abort();
    expect(await outcome).toBe('AbortError');
    await expect.poll(running).toBe(0);
  });

  it('tries again when its connection is cut, but not for a fault of the check', async () => {
    const { run, settings, waiting, open, clock } = await locked();
    const { url, cut } = await startRelay(settings.url);
    const running = run(
      { cut: sql('select max(n) from t'), wrong: sql('select nonsense') },
      { settings: { url, concurrency: 1 } },
    );
    await expect.poll(waiting).toBe(1);
    cut();
    await open();
    expect(await running).toMatchObject([{ value: 1 }, { reason: 'client_error' }]);
    expect(clock.sleeps).toHaveLength(1);
  });

  it('does not take a stream that was cut for one that has ended', async () => {
    const { settings } = await database();
    const { url, cut } = await startRelay(settings.url);
    const source = await openSource({ ...settings, url, retries: 0 });
    const reading = source.stream('SELECT seq, MD5(seq) FROM seq_1_to_90000000', async (next) => {
      await next();
      cut();
      while ((await next()).length > 0) {
        // Reads on until the cut shows.
      }
    });
    await expect(reading).rejects.toMatchObject({ fault: 'transient' });
  });

  it('is an internal error when out of reach, refusing the login or badly named, and shows no password', async () => {
    const { settings } = await database();
    const urls = {
      ECONNREFUSED: `mysql://u:hunter2@127.0.0.1:${await reservePort()}/x`,
      'Access denied': settings.url.replace(/\/\/.*@/, '//hunter2:hunter2@'),
      'no options': `${settings.url.replace(/\/\/.*@/, '//u:hunter2@')}?ssl=true`,
    };
    for (const [cause, url] of Object.entries(urls)) {
      const { run, clock } = runnerFor({ type: 'mysql', url, retries: 2 });
      const results = await run({ a: sql('select 1') });
      expect(results).toMatchObject([{ reason: 'internal_error', message: containing(cause) }]);
      expect(JSON.stringify(results)).not.toContain('hunter2');
      expect(clock.sleeps).toHaveLength(cause === 'ECONNREFUSED' ? 2 : 0);
    }
  });

  it('uses TLS, and checks the certificate and its name unless told not to', async () => {
    const { values, settings } = await database();
    const ca = inject('servers').certificate.cert;
    const query = {
      sql: "select count(*) from information_schema.session_status where variable_name = 'SSL_CIPHER' and variable_value <> ''",
    };
    const over = async (host, tls) =>
      (
        await values([query], { settings: { url: settings.url.replace('127.0.0.1', host), tls } })
      )[0];
    expect(await over('localhost', false)).toBe(0);
    expect(await over('localhost', { ca })).toBe(1);
    expect(await over('127.0.0.1', { verify: false })).toBe(1);
    expect(await over('localhost', true)).toMatch(/self-signed/);
    expect(await over('127.0.0.1', { ca })).toMatch(/does not match/);
  });
});
