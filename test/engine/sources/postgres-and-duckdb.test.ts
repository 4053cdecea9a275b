import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { reservePort } from '../../support/ports.js';
import { closeGate } from '../../support/postgres.js';
import { tempFolder } from '../../support/project.js';
import { createWarehouse, runnerFor, runOnDuckDb } from '../../support/warehouse.js';

const sql = (text) => ({ query: { sql: text } });

async function gated() {
  const warehouse = await createWarehouse('postgres', 'CREATE TABLE t AS SELECT 1 AS n');
  return { ...warehouse, gate: await closeGate({ query: warehouse.execute }) };
}

describe('PostgreSQL', () => {
  it('cannot be written to', async () => {
    const { run, execute } = await createWarehouse(
      'postgres',
      `CREATE TABLE t AS SELECT 1 AS n; CREATE SEQUENCE s;
       CREATE FUNCTION wipe() RETURNS integer LANGUAGE sql AS 'DELETE FROM t RETURNING 1'`,
    );
    const results = await run({
      a: sql('select wipe()'),
      b: sql("select nextval('s')"),
      c: sql('with d as (delete from t returning 1) select * from d'),
    });
    expect(results.map((result) => result.reason)).toEqual(Array(3).fill('client_error'));
    expect(await execute('SELECT * FROM t')).toHaveLength(1);
  });

  it('cancels a query on the server at the timeout, does not retry it, and spares its neighbours', async () => {
    const { run, gate, clock } = await gated();
    const check = (filters) => ({ query: { data_source_id: 'w.t', filters } });
    const results = await run(
      { stuck: check('gate() = n'), quick: check('n = 1') },
      { settings: { timeout: '1s' } },
    );
    expect(results).toMatchObject([
      { reason: 'internal_error', message: expect.stringContaining('timeout') },
      { value: 1 },
    ]);
    expect(await gate.waiting()).toBe(0);
    expect(clock.sleeps).toEqual([]);
  });

  it('cancels a query on the server when told to stop', async () => {
    const { run, gate } = await gated();
    const stop = new AbortController();
    const outcome = run({ a: sql('select gate()') }, { signal: stop.signal }).catch(
      (error) => error.name,
    );
    await expect.poll(gate.waiting).toBe(1);
    stop.abort();
    expect(await outcome).toBe('AbortError');
    await expect.poll(gate.waiting).toBe(0);
  });

  it('tries again when its connection is cut, but not for a fault of the check', async () => {
    const { run, gate, execute, clock } = await gated();
    const running = run({ cut: sql('select gate()'), wrong: sql('select nonsense') });
    await expect.poll(gate.waiting).toBe(1);
    await execute(
      "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'",
    );
    await gate.open();
    expect(await running).toMatchObject([{ value: 1 }, { reason: 'client_error' }]);
    expect(clock.sleeps).toHaveLength(1);
  });

  it('is an internal error when out of reach or refusing the login, and shows no password', async () => {
    const { settings } = await createWarehouse('postgres', '');
    const down = runnerFor({
      type: 'postgres',
      url: `postgres://u:hunter2@127.0.0.1:${await reservePort()}/x`,
      retries: 2,
    });
    const refusing = runnerFor({
      type: 'postgres',
      url: settings.url.replace(/\/\/.*@/, '//hunter2:hunter2@'),
    });
    const results = [
      ...(await down.run({ a: sql('select 1') })),
      ...(await refusing.run({ a: sql('select 1') })),
    ];
    expect(results).toMatchObject([
      {
        status: 'error',
        reason: 'internal_error',
        message: expect.stringContaining('ECONNREFUSED'),
      },
      {
        status: 'error',
        reason: 'internal_error',
        message: expect.stringContaining('authentication failed'),
      },
    ]);
    expect(JSON.stringify(results)).not.toContain('hunter2');
    expect([down.clock.sleeps.length, refusing.clock.sleeps.length]).toEqual([2, 0]);
  });
});

describe('DuckDB', () => {
  it('reads Parquet, CSV and JSON Lines, and one broken file costs only its own checks', async () => {
    const folder = await tempFolder({
      'a.csv': 'n\n1\n2\n',
      'b.jsonl': '{"n": 3}\n{"n": 4}\n',
      'bad.parquet': 'not parquet',
    });
    await runOnDuckDb(
      ':memory:',
      `COPY (SELECT 5 AS n) TO '${folder}/c1.parquet'; COPY (SELECT 6 AS n) TO '${folder}/c2.parquet'`,
    );
    const files = {
      a: 'a.csv',
      b: 'b.jsonl',
      'core.c': 'c*.parquet',
      bad: 'bad.parquet',
      gone: 'gone*.csv',
    };
    const tables = Object.fromEntries(
      Object.entries(files).map(([name, file]) => [name, join(folder, file)]),
    );
    const { values } = runnerFor({ type: 'duckdb', tables });
    const sums = Object.keys(tables).map((name) => ({
      data_source_id: `w.${name}`,
      metric: 'sum(n)',
    }));
    expect(await values([...sums, { sql: 'select count(*) from a, core.c' }])).toEqual([
      ...[3, 7, 11],
      expect.stringContaining('bad.parquet'),
      expect.stringContaining('gone'),
      4,
    ]);
  });

  it("reads no file but the source's own, and writes none", async () => {
    const folder = await tempFolder({ 'a.csv': 'n\n1\n', 'private.csv': 'n\n1\n' });
    const { run } = runnerFor({ type: 'duckdb', tables: { a: join(folder, 'a.csv') } });
    const results = await run({
      read: sql(`select count(*) from a, read_csv('${folder}/private.csv')`),
      write: sql(`select * from query('COPY (SELECT 1) TO ''${folder}/out.csv''')`),
    });
    expect(results.map((result) => result.reason)).toEqual(['client_error', 'client_error']);
    expect(existsSync(join(folder, 'out.csv'))).toBe(false);
  });

  it('interrupts a query at the timeout', async () => {
    const { run } = runnerFor({ type: 'duckdb', timeout: '300ms' });
    const results = await run({
      a: sql('select sum(hash(a.range * b.range)) from range(9999999) a, range(9999999) b'),
    });
    expect(results).toMatchObject([
      { reason: 'internal_error', message: expect.stringContaining('timeout') },
    ]);
  });
});
