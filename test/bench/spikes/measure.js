import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setTimeout as delay } from 'node:timers/promises';
import { withPlatform } from './platform.js';
import { BACKFILL, DS, PROJECT, SLOW_LIMIT, SLOW_TABLES, SPIKE_CHECKS } from './project.js';

const CLIENTS = 64;

const progress = (text) => process.stderr.write(`${text}\n`);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const quantile = (numbers, share) =>
  numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * share)];
const median = (numbers) => quantile(numbers, 0.5);
const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
const millis = (ms) => `${Math.round(ms)} ms`;
const counted = (number) => number.toLocaleString('en');

async function timed(work) {
  const startedAt = performance.now();
  const value = await work();
  return { ms: performance.now() - startedAt, value };
}

/**
 * Does `count` things, from `CLIENTS` clients that each wait for one reply before they send again.
 */
async function fromClients(count, send) {
  const replies = [];
  let next = 0;
  const client = async () => {
    for (let index = next++; index < count; index = next++) {
      replies[index] = await send(index);
    }
  };
  await Promise.all(times(CLIENTS, client));
  return replies;
}

async function untilQuiet(store) {
  const sql = `SELECT FROM assay.jobs UNION ALL SELECT FROM assay.notices UNION ALL SELECT FROM assay.explanation_slots
    UNION ALL SELECT FROM assay.deliveries WHERE state = 'pending' LIMIT 1`;
  while ((await store.query(sql)).rowCount > 0) {
    await delay(50);
  }
}

async function spike({ api, store, queries }, count) {
  const health = () => timed(() => fromClients(count, () => api.request('GET', '/health')));
  await health();
  const before = await health();
  // A step that shares no factor with their number visits the checks evenly, and never in the order
  // of their tables.
  const checkOf = (index) => SPIKE_CHECKS[(index * 137) % SPIKE_CHECKS.length];
  const dispatches = await timed(() =>
    fromClients(count, (index) => api.dispatch({ check_ids: [checkOf(index).name], ds: DS })),
  );
  const polls = await timed(() => fromClients(count, (index) => api.wait(dispatches.value[index])));
  const alerts = await timed(() => untilQuiet(store));
  const healthMs = Math.min(before.ms, (await health()).ms);

  const isRight = ({ results }, index) =>
    results?.length === 1 &&
    ['name', 'value', 'status'].every((key) => results[0][key] === checkOf(index)[key]);
  const lost = count - polls.value.filter(isRight).length;
  const ms = dispatches.ms + polls.ms + alerts.ms;
  const parts = `${seconds(dispatches.ms)} to dispatch, ${seconds(polls.ms)} to fetch every result, ${seconds(alerts.ms)} more for alerts`;
  return [
    {
      work: `${counted(count)} dispatches from ${CLIENTS} clients: refused, lost or wrong`,
      figure: String(lost),
      target: 'none',
      met: lost === 0,
    },
    {
      work: 'The same: warehouse queries',
      figure: String(queries()),
      target: 'at most 500',
      met: queries() <= 500,
    },
    {
      work: `The same: time, against ${counted(count)} /health calls`,
      figure: `${(ms / healthMs).toFixed(1)}× (${seconds(ms)} against ${seconds(healthMs)}; ${parts})`,
      target: 'at most 10×',
      met: ms <= 10 * healthMs,
    },
  ];
}

/**
 * The time from a dispatch until its poller has the result, and the time of its query in the
 * warehouse.
 */
async function blockingRun({ api, warehouse }) {
  const { ms, value: run } = await timed(() => api.run({ check_ids: ['blocking'], ds: DS }));
  if (run.status !== 'pass') {
    throw new Error(`The blocking run went wrong: ${JSON.stringify(run)}`);
  }
  return { ms, queryMs: (await timed(() => warehouse.query(run.results[0].sql))).ms };
}

async function blockingRuns(platform, goesOn) {
  const runs = [];
  while (await goesOn(runs.length)) {
    runs.push(await blockingRun(platform));
    await delay(50);
  }
  return runs;
}

async function latencies(platform) {
  const { api, store } = platform;
  const idle = (await blockingRuns(platform, (done) => done < 110)).slice(10);
  const idleMs = median(idle.map(({ ms }) => ms));
  const addedMs = median(idle.map(({ ms, queryMs }) => ms - queryMs));

  const check_ids = times(BACKFILL.checks, (index) => `backfill ${index}`);
  const id = await api.dispatch({
    check_ids,
    from: BACKFILL.from,
    to: BACKFILL.to,
    mode: 'backfill',
  });
  const isRunning = async () =>
    (await store.query('SELECT FROM assay.jobs WHERE run_id = $1', [id])).rowCount > 0;
  const backfill = await timed(() => blockingRuns(platform, isRunning));
  const busy = backfill.value.map(({ ms }) => ms);
  const sql = `SELECT count(*) FILTER (WHERE status = 'pass')::integer AS passed,
    percentile_disc(0.5) WITHIN GROUP (ORDER BY duration_ms) AS ms FROM assay.results WHERE run_id = $1`;
  const [{ passed, ms: queryMs }] = (await store.query(sql, [id])).rows;
  if (passed !== BACKFILL.checks * BACKFILL.days) {
    throw new Error(`Only ${passed} results of the backfill passed.`);
  }

  const allowedMs = 3 * idleMs + queryMs;
  return [
    {
      work: 'One dispatch on an idle platform, until the poller has its result: time beyond its query',
      figure: `${millis(addedMs)} (${millis(idleMs)} in all)`,
      target: 'median at most 50 ms',
      met: addedMs <= 50,
    },
    {
      work: `A blocking run during a backfill of ${counted(passed)} results on its table, which took ${seconds(backfill.ms)}`,
      figure: `median ${millis(median(busy))}, slowest of ${busy.length} ${millis(Math.max(...busy))}`,
      target: `at most 3× idle and one backfill query (${millis(allowedMs)})`,
      met: Math.max(...busy) <= allowedMs,
    },
  ];
}

async function scaling({ api, start, warehouse }) {
  let most = 0;
  const round = async () => {
    let isDone = false;
    const all = timed(() =>
      fromClients(SLOW_TABLES, (index) => api.run({ check_ids: [`slow ${index}`], ds: DS })),
    );
    void all.finally(() => (isDone = true));
    for (; !isDone; await delay(100)) {
      most = Math.max(
        most,
        (await warehouse.query("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
          .rowCount,
      );
    }
    const { ms, value: runs } = await all;
    if (runs.some((run) => run.status !== 'pass')) {
      throw new Error('A slow run went wrong.');
    }
    return (SLOW_TABLES / ms) * 1000;
  };
  const one = await round();
  await Promise.all([start('executor'), start('executor')]);
  // The first executor has long since loaded its driver.
  await round();
  const three = await round();
  return [
    {
      work: 'Queries of a second each, 3 executors against 1',
      figure: `${(three / one).toFixed(2)}× (${three.toFixed(1)} runs a second against ${one.toFixed(1)}), at most ${most} at once`,
      target: `at least 2.5×, within the source's limit of ${SLOW_LIMIT}`,
      met: three >= 2.5 * one && most <= SLOW_LIMIT,
    },
  ];
}

/** The spike has a platform to itself, so that the apps' peak memory is the spike's. */
export async function measureSpikes({ dispatches = 10_000 } = {}) {
  progress('A spike of dispatches');
  const spikeRows = await withPlatform(PROJECT, async (platform) => {
    const rows = await spike(platform, dispatches);
    const peaks = await Promise.all(platform.apps.map((app) => app.stop()));
    const figure = platform.apps
      .map(({ name }, index) => `${name} ${Math.round(peaks[index])} MB`)
      .join(', ');
    const met = peaks.every((peak) => peak < 400);
    return [...rows, { work: 'The same: peak memory', figure, target: 'each under 400 MB', met }];
  });
  progress('Blocking runs, and more executors');
  return withPlatform(PROJECT, async (platform) => [
    ...spikeRows,
    ...(await latencies(platform)),
    ...(await scaling(platform)),
  ]);
}
