import { isDeepStrictEqual } from 'node:util';
import { PERIODS, rowsOn } from './project.js';

// Each of these holds what happened against a record that Assay did not write, and gives a line for
// every breach.

/**
 * How far from a message's arrival a fault may lie and still have come between its sending and its
 * recording.
 */
const NEAR_MS = 5000;
/** A notifier keeps trying to record a message for longer than this. */
const SHORT_OUTAGE_MS = 8000;

function isRight({ name, ds, value, status, reason, message }, { counter, raised }) {
  if (status === 'error') {
    return (
      reason !== null &&
      value === null &&
      (name.includes('hasty') || /none finished it/.test(message))
    );
  }
  if (name.startsWith('flag')) {
    return value === raised && status === (raised ? 'fail' : 'pass');
  }
  // The counter only grows, so a smaller value is from a query that began before the dispatch.
  return status === 'pass' && (name === 'counter' ? value >= counter : value === rowsOn(ds));
}

export async function runBreaches(accepted, postgres) {
  const stored = await postgres.query(
    `SELECT runs.id, array_remove(array_agg(results.id::text), NULL) AS results
     FROM assay.runs LEFT JOIN assay.results ON run_id = runs.id WHERE tick IS NULL GROUP BY 1`,
  );
  const breaches = stored
    .filter((run) => !accepted.some(({ id }) => id === run.id))
    .map(({ id }) => `run ${id} is one that no client was told of`);
  for (const entry of accepted) {
    const { id, order, days, told } = entry;
    const wanted = order.check_ids.flatMap((name) =>
      (name.startsWith('rows') ? days : [null]).map((ds) => `${name} ${ds}`),
    );
    const given = told.results.map(({ name, ds }) => `${name} ${ds}`);
    if (!isDeepStrictEqual(given.toSorted(), wanted.toSorted())) {
      breaches.push(`run ${id} has [${given}], not [${wanted}]`);
    }
    for (const result of told.results.filter((one) => !isRight(one, entry))) {
      breaches.push(
        `run ${id} has a wrong result: ${result.name}: ${result.status}, ${result.message}`,
      );
    }
    const kept = stored.find((run) => run.id === id)?.results;
    if (!isDeepStrictEqual(kept?.toSorted(), told.results.map((result) => result.id).toSorted())) {
      breaches.push(`run ${id} no longer has the results that its client was given`);
    }
  }
  return breaches;
}

export async function tickBreaches({ from, to }, postgres) {
  const ran = await postgres.query(
    'SELECT name, tick FROM assay.runs JOIN assay.results ON run_id = runs.id WHERE tick BETWEEN $1 AND $2',
    [new Date(from), new Date(to)],
  );
  const counts = new Map();
  for (const seconds of PERIODS) {
    const ms = seconds * 1000;
    for (let tick = Math.ceil(from / ms) * ms; tick <= to; tick += ms) {
      counts.set(`every ${seconds} at ${tick}`, 0);
    }
  }
  const due = new Set(counts.keys());
  for (const key of ran.map(({ name, tick }) => `${name} at ${+tick}`)) {
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return [...counts]
    .filter(([key, count]) => count !== (due.has(key) ? 1 : 0))
    .map(([key, count]) => `${key} ran ${count} times`);
}

/**
 * On a busy machine a destination may take a message and answer too late, which only the notifier
 * can know.
 */
export function timeoutsIn(logs) {
  const lines = logs.flatMap(({ output }) => [
    ...output.stderr.matchAll(/^(\S+) .*did not answer within (\d+) ms/gm),
  ]);
  return lines.map(([, time, ms]) => ({
    name: 'timeout',
    from: Date.parse(time) - ms,
    to: Date.parse(time),
  }));
}

function excusesRepeat({ name, from, to }, arrivedAt) {
  const isCrash = /(kill -9|freeze) notifier|timeout/.test(name);
  const isLongOutage = /(restart|crash) PostgreSQL/.test(name) && to - from > SHORT_OUTAGE_MS;
  // A dead connection may lie in the pool until it is next used.
  const isSilence = /PostgreSQL half open/.test(name) && arrivedAt < to + 30_000;
  return (
    arrivedAt >= from - NEAR_MS &&
    (isSilence || ((isCrash || isLongOutage) && arrivedAt <= to + NEAR_MS))
  );
}

/** `arrivals` has, for each channel, the result that each message linked to and when it came. */
export function alertBreaches(flagRuns, arrivals, history) {
  const breaches = [];
  // Each flag's runs came one after another, so every change of status is an alert or a recovery.
  const changes = flagRuns.map((runs) =>
    runs
      .filter((run, index) => run.status !== (runs[index - 1]?.status ?? 'pass'))
      // Between a failure and an error, only a turn for the worse is news.
      .map((run, index, all) => ({
        id: run.results[0].id,
        isDue: [run.status, all[index - 1]?.status ?? 'pass'].includes('pass'),
      })),
  );
  for (const [channel, messages] of Object.entries(arrivals)) {
    const placeOf = (id) => messages.findIndex(({ resultId }) => resultId === id);
    for (const due of changes.map((own) => own.filter(({ isDue }) => isDue))) {
      for (const [index, { id }] of due.entries()) {
        if (placeOf(id) < 0) {
          breaches.push(`${channel} never heard of result ${id}`);
        } else if (placeOf(id) < placeOf(due[index - 1]?.id)) {
          breaches.push(`${channel} heard of result ${id} out of order`);
        }
      }
    }
    for (const [index, { resultId }] of messages.entries()) {
      if (!changes.flat().some(({ id }) => id === resultId)) {
        breaches.push(`${channel} heard of result ${resultId}, which was no news`);
      }
      const earlier = messages.slice(0, index).findLast((other) => other.resultId === resultId);
      if (earlier && !history.some((fault) => excusesRepeat(fault, earlier.at))) {
        breaches.push(`${channel} heard of result ${resultId} again, with no crash to explain it`);
      }
    }
  }
  return breaches;
}

const TALLIED = `SELECT day, status, sum(results) AS results, sum(valued), sum(value_sum) FROM assay.tallies
  WHERE product_id IS NULL GROUP BY 1, 2 HAVING sum(results) <> 0`;
const RECOUNTED =
  'SELECT day, status, count(*), count(value), coalesce(sum(value::numeric), 0) FROM assay.results GROUP BY 1, 2';
const LISTED =
  'SELECT check_id, latest_id, latest_status FROM assay.check_listings WHERE latest_id IS NOT NULL';
const LATEST =
  'SELECT DISTINCT ON (check_id) check_id, id, status FROM assay.results ORDER BY check_id, day DESC, seq DESC';

export async function summaryBreaches(postgres) {
  const pairs = [
    [TALLIED, RECOUNTED],
    [LISTED, LATEST],
  ];
  const differences = pairs.map(([a, b]) =>
    postgres.query(`((${a}) EXCEPT (${b})) UNION ALL ((${b}) EXCEPT (${a}))`),
  );
  return (await Promise.all(differences))
    .flat()
    .map((row) => `a summary differs from a recount: ${JSON.stringify(row)}`);
}

/** What has yet to be done, and what was given up. */
export function unfinished(postgres) {
  return postgres.query(
    `SELECT 'job' AS kind, to_jsonb(jobs) AS row FROM assay.jobs
     UNION ALL SELECT 'run', to_jsonb(runs) FROM assay.runs WHERE ended_at IS NULL
     UNION ALL SELECT 'notice', to_jsonb(notices) FROM assay.notices
     UNION ALL SELECT 'delivery', to_jsonb(deliveries) - 'message' FROM assay.deliveries WHERE state <> 'sent' LIMIT 10`,
  );
}
