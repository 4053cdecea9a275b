import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { stringify } from 'yaml';
import { startPostgres } from '#libs/embedded';
import { assay } from './speed/processes.js';

const TABLES = 100;
const COLUMNS = 5;
const DAYS = 4;
const METRICS = ['missing_count', 'avg', 'max', 'sum', 'distinct_count'];
const CHECKS = TABLES * COLUMNS * METRICS.length;
/** Time for the server to start before its checks are due. */
const LEAD_MS = 6000;
const DEADLINE_MS = 600_000;

const range = (length) => Array.from({ length }, (_, index) => index);

/**
 * Every other table has a column with missing values, so one check in fifty fails and stores ten
 * rows.
 */
function tableSql(table) {
  const columns = range(COLUMNS).map((column) =>
    column === 0 && table % 2 === 0
      ? 'nullif(n % 5, 0) AS amount_0'
      : `n * ${column + 1.37} AS amount_${column}`,
  );
  return `CREATE TABLE events_${table} AS SELECT DATE '2025-03-01' + day AS ds, ${columns}
          FROM generate_series(0, ${DAYS}) day, generate_series(1, 100) n`;
}

function checksOf(table) {
  const checks = range(COLUMNS).flatMap((column) =>
    METRICS.map((metric) => [
      `the ${metric} of amount_${column} in events_${table} is in range`,
      {
        query: {
          data_source_id: `w.public.events_${table}`,
          metric: `${metric}(amount_${column})`,
        },
        condition: metric === 'missing_count' ? { max: 0 } : { min: 1, max: 1_000_000 },
        schedule: { type: 'cron', expression: '0 4 * * *' },
      },
    ]),
  );
  return stringify(Object.fromEntries(checks));
}

/**
 * Serves across a day's tick, until the notifier has dealt with every result. Day 0 only loads the
 * checks.
 */
async function serveDay(day, cwd, url, one) {
  const now = new Date(Date.UTC(2025, 2, day + 1, day === 0 ? 12 : 4) - LEAD_MS).toISOString();
  const [node, ...args] = assay(
    'serve',
    '--port',
    '0',
    '--log-format',
    'json',
    '--monitor-port',
    '0',
    '--now',
    now,
  );
  const env = { ...process.env, ASSAY_DATABASE_URL: url, ASSAY_NATS_URL: '' };
  const server = spawn(node, args, { cwd, env, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(server, 'close');
  let log = '';
  server.stderr.setEncoding('utf8').on('data', (text) => (log += text));
  const isDone = () =>
    one(`SELECT (SELECT count(*) FROM assay.results) >= ${day * CHECKS} AND NOT EXISTS (SELECT FROM assay.notices)
           AND NOT EXISTS (SELECT FROM assay.deliveries WHERE state = 'pending')`);
  try {
    const startedAt = Date.now();
    while (!log.includes('Assay is running') || !(await isDone())) {
      if (server.exitCode !== null || Date.now() - startedAt > DEADLINE_MS) {
        throw new Error(
          `day ${day} did not finish:\n${log.replace(/^.*"run_id".*\n/gm, '').slice(-2000)}`,
        );
      }
      await delay(100);
    }
    const firstTick = /"time":"(.*?)".*Started a scheduled run/.exec(log)?.[1];
    const seconds = (Date.now() - Date.parse(firstTick)) / 1000;
    const metrics = await (
      await globalThis.fetch(`http://127.0.0.1:${/"monitor_port":(\d+)/.exec(log)[1]}/metrics`)
    ).text();
    const read = (name) => Number(new RegExp(`^${name} (.*)`, 'm').exec(metrics)[1]);
    return { seconds, logBytes: log.length, cpuSeconds: read('process_cpu_seconds_total') };
  } finally {
    server.kill('SIGTERM');
    await closed;
  }
}

/** What one scheduled run of one check costs. The checks' definitions do not count. */
export async function measureSizing() {
  const cwd = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  const postgres = await startPostgres(join(cwd, 'postgres'));
  const client = new pg.Client(postgres.url);
  try {
    await client.connect();
    const one = async (sql) => Object.values((await client.query(sql)).rows[0])[0];
    await mkdir(join(cwd, 'check-definitions'));
    const sources = { w: { type: 'postgres', url: postgres.url, partition_column: 'ds' } };
    await writeFile(join(cwd, 'assay.yml'), stringify({ sources }));
    for (const table of range(TABLES)) {
      await client.query(tableSql(table));
      await writeFile(join(cwd, `check-definitions/${table}.yml`), checksOf(table));
    }
    const usage = async () => {
      await client.query('VACUUM ANALYZE');
      const tables = "pg_class WHERE relnamespace = 'assay'::regnamespace AND relkind = 'r'";
      return {
        stored: Number(await one(`SELECT sum(pg_total_relation_size(oid)) FROM ${tables}`)),
        wal: Number(await one("SELECT pg_current_wal_lsn() - '0/0'")),
      };
    };

    const idle = await serveDay(0, cwd, postgres.url, one);
    const before = await usage();
    const days = [];
    for (let day = 1; day <= DAYS; day += 1) {
      days.push(await serveDay(day, cwd, postgres.url, one));
    }
    const after = await usage();
    const faults = await one("SELECT count(*) FROM assay.results WHERE status <> 'pass'");
    if (Number(faults) !== (CHECKS * DAYS) / 50) {
      throw new Error(`${faults} results did not pass`);
    }

    const runs = days.length * CHECKS;
    const total = (key) => days.reduce((sum, day) => sum + day[key], 0);
    const each = (bytes) => `${Math.round(bytes / runs).toLocaleString('en')} bytes`;
    return [
      {
        work: 'Stored for each scheduled run of a check, with indexes',
        figure: each(after.stored - before.stored),
      },
      { work: 'Write-ahead log for each', figure: each(after.wal - before.wal) },
      { work: 'JSON log for each', figure: each(total('logBytes')) },
      {
        work: "The four apps' CPU time for each, beyond their start",
        figure: `${(((total('cpuSeconds') - DAYS * idle.cpuSeconds) * 1000) / runs).toFixed(1)} ms`,
      },
      {
        work: `${CHECKS.toLocaleString('en')} checks due at once`,
        figure: `${Math.round(runs / total('seconds'))} a second`,
      },
    ];
  } finally {
    await client.end();
    await postgres.stop();
    await rm(cwd, { recursive: true, force: true });
  }
}
