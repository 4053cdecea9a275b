import pg from 'pg';
import { leaseEndSql } from '../database/lease.js';
import { lockSql } from '../database/sql.js';
import { BACKGROUND_PRIORITY, BATCH_SIZE, PRIORITY } from './job.js';
import { SLOTS_LOCK, TAKEN_SLOTS } from './slots.js';

// The admission policy: which waiting jobs an executor gets when it claims work on a source. The
// policy is one SQL statement, so that counting the free slots and taking one are atomic.
//
// 1. Limits. A job needs a free slot of its own source, and of each source that it compares with.
// 2. Reserve. Background jobs (backtests and backfills) may hold all of a source's slots but one,
//    which is kept for urgent jobs. A source with a single slot keeps none.
// 3. Priority. Of the jobs that may start, the most urgent one is the head of the batch. Among
//    equally urgent jobs, the oldest is.
// 4. Gathering. While requested runs pour in, their jobs wait a moment before one becomes a head.
//    Otherwise a table would be scanned over and over, for a handful of runs each time.
// 5. Sharing. Other waiting jobs on the head's table join it. Urgent jobs share with each other,
//    and a background job shares only with jobs of its own priority.
// 6. Suspects. A job that was claimed twice and never finished runs alone, in case it is what
//    kills the executors.
// 7. Size. Jobs join in order of urgency, until the batch has `BATCH_SIZE` results to compute.

const SUSPECT_ATTEMPTS = 2;
const MAX_JOBS_PER_BATCH = 2000;

/** A source has a surge when this many of its waiting runs were requested within the window. */
const SURGE_RUNS = 20;
const SURGE_WINDOW = "interval '200 milliseconds'";
/** Only this many of the newest jobs are read to detect a surge, however long the queue is. */
const SURGE_SAMPLE_JOBS = SURGE_RUNS * 20;
const MAX_GATHERING_TIME = "interval '2 seconds'";

export interface ClaimTerms {
  /** The number of slots of each source. A source that is not named has one. */
  limits: Record<string, number>;
  /** Leaves backtests and backfills to other executors. */
  isUrgentOnly?: boolean;
}

// In the functions below, `source`, `batch` and `limits` are SQL literals, already escaped.

/** Rules 1 and 2: one row, with the sources that are full for any job, and for background jobs. */
function fullSourcesSql(limits: string): string {
  return `
    SELECT
      coalesce(array_agg(source) FILTER (WHERE taken >= slots), '{}') AS for_all,
      coalesce(
        array_agg(source) FILTER (WHERE taken >= slots OR background >= greatest(1, slots - 1)),
        '{}') AS for_background
    FROM (
      SELECT source, count(*) AS taken, count(*) FILTER (WHERE is_background) AS background,
        coalesce((${limits}::jsonb ->> source)::integer, 1) AS slots
      FROM (${TAKEN_SLOTS}) AS taken_slots GROUP BY source
    ) AS usage`;
}

/** Rules 1 and 2: none of the sources that `job` needs is full. `&&` tests arrays for overlap. */
const HAS_FREE_SLOTS = `NOT (job.source || job.other_sources) &&
  CASE WHEN job.priority < ${BACKGROUND_PRIORITY} THEN (SELECT for_all FROM full_sources)
    ELSE (SELECT for_background FROM full_sources) END`;

/** Rule 4: whether requested runs are pouring in on the source. */
function isSurgingSql(source: string): string {
  return `(
    SELECT count(DISTINCT run_id) >= ${SURGE_RUNS} FROM (
      SELECT run_id, queued_at FROM assay.jobs
      WHERE source = ${source} AND batch_id IS NULL AND priority = ${PRIORITY.run}
      ORDER BY seq DESC LIMIT ${SURGE_SAMPLE_JOBS}) AS latest
    WHERE queued_at > now() - ${SURGE_WINDOW})`;
}

/** Rules 3 and 4: the head of the batch, among the jobs that read the source or compare with it. */
function headSql(source: string, { isUrgentOnly }: ClaimTerms): string {
  const isSourceFree = `(SELECT ${source} <> ALL (for_all) FROM full_sources)`;
  const isDoneGathering = `(priority <> ${PRIORITY.run}
    OR queued_at < now() - ${MAX_GATHERING_TIME} OR NOT ${isSurgingSql(source)})`;
  const mostUrgentWhere = (condition: string): string => `(
    SELECT id, seq, source, scan_key, priority, attempts FROM assay.jobs job
    WHERE batch_id IS NULL AND ${condition}
      AND ${HAS_FREE_SLOTS} AND ${isSourceFree} AND ${isDoneGathering}
      ${isUrgentOnly ? `AND priority < ${BACKGROUND_PRIORITY}` : ''}
    ORDER BY priority, seq LIMIT 1)`;

  return `
    ${mostUrgentWhere(`source = ${source}`)}
    UNION ALL
    ${mostUrgentWhere(`other_sources <> '{}' AND ${source} = ANY(other_sources)`)}
    ORDER BY priority, seq LIMIT 1`;
}

/** Rule 5. */
const IS_ON_HEADS_TABLE = `job.source = (SELECT source FROM head)
  AND job.scan_key = (SELECT scan_key FROM head)`;
const HAS_COMPATIBLE_PRIORITY = `(job.priority = (SELECT priority FROM head)
  OR greatest(job.priority, (SELECT priority FROM head)) < ${BACKGROUND_PRIORITY})`;

/** Rule 6: a job other than the head joins only if neither it nor the head is a suspect. */
const KEEPS_SUSPECTS_ALONE = `(job.id = (SELECT id FROM head)
  OR greatest(job.attempts, (SELECT attempts FROM head)) < ${SUSPECT_ATTEMPTS})`;

/** The head, and the jobs that may share its scan. */
const CANDIDATES = `
  SELECT job.id, job.seq, job.priority, job.size FROM assay.jobs job
  WHERE EXISTS (SELECT FROM head) AND job.batch_id IS NULL AND ${IS_ON_HEADS_TABLE}
    AND ${HAS_FREE_SLOTS} AND ${HAS_COMPATIBLE_PRIORITY} AND ${KEEPS_SUSPECTS_ALONE}
  ORDER BY job.priority, job.seq LIMIT ${MAX_JOBS_PER_BATCH} FOR UPDATE SKIP LOCKED`;

/** Rule 7: the ids of the candidates that the batch takes. */
const ADMITTED_IDS = `
  SELECT id FROM (
    SELECT id, sum(size) OVER (ORDER BY priority, seq) - size AS size_before FROM candidates
  ) AS sized
  WHERE size_before < ${BATCH_SIZE}`;

/** Leases the jobs that the policy admits to the batch, and selects them with their runs. */
function leaseJobsSql(batch: string, source: string, terms: ClaimTerms): string {
  const limits = pg.escapeLiteral(JSON.stringify(terms.limits));
  return `
    WITH full_sources AS (${fullSourcesSql(limits)}),
    head AS MATERIALIZED (${headSql(source, terms)}),
    candidates AS (${CANDIDATES}),
    claimed AS (
      UPDATE assay.jobs
      SET batch_id = ${batch}, leased_until = ${leaseEndSql()}, attempts = attempts + 1
      WHERE id = ANY (ARRAY(${ADMITTED_IDS}))
      RETURNING id, seq, run_id, source, other_sources, priority, attempts, tasks
    )
    SELECT claimed.*, mode, variables, samples
    FROM claimed JOIN assay.runs ON runs.id = run_id ORDER BY claimed.seq`;
}

/** Selects the definition of each check version that the batch's tasks name. */
function definitionsSql(batch: string): string {
  return `
    SELECT used.*, (
      SELECT definition FROM assay.check_versions
      WHERE (check_id, version) = (used.check_id, used.version))
    FROM (
      SELECT DISTINCT "checkId" AS check_id, version
      FROM assay.jobs, jsonb_to_recordset(tasks) AS ("checkId" uuid, version integer)
      WHERE batch_id = ${batch}) AS used`;
}

/** Selects one row about the jobs that still wait on the source. */
function queueStateSql(source: string): string {
  return `
    SELECT ${isSurgingSql(source)} AS is_surging, (
      SELECT id FROM assay.jobs WHERE source = ${source} AND batch_id IS NULL
      ORDER BY priority, seq LIMIT 1) AS waiting_id`;
}

/** The statements of one claim, which are to be sent as one transaction in one round trip. */
export function claimStatements(
  batchId: string,
  sourceName: string,
  terms: ClaimTerms,
): [settings: string, lock: string, jobs: string, definitions: string, queueState: string] {
  const batch = pg.escapeLiteral(batchId);
  const source = pg.escapeLiteral(sourceName);
  return [
    // If the database crashes and forgets a lease, the jobs only run again.
    'SET LOCAL synchronous_commit = off',
    lockSql(SLOTS_LOCK),
    leaseJobsSql(batch, source, terms),
    definitionsSql(batch),
    queueStateSql(source),
  ];
}
