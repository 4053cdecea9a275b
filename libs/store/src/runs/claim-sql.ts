import pg from 'pg';
import { leaseMs } from '../database/lease.js';
import { lockSql } from '../database/sql.js';
import { PRIORITY } from './insert-runs.js';
import { BATCH_SIZE } from './split-run.js';

/** A job that has outlived this many executors runs alone, in case it is what kills them. */
const SUSPECT_ATTEMPTS = 2;
const MOST_JOBS = 2000;

// While dispatches pour in, a table would otherwise be scanned over and over for a handful of them
// each time.
const SURGE = { runs: 20, within: "interval '200 milliseconds'" };
const LONGEST_GATHERING = "interval '2 seconds'";

/** One for all sources, since a job may need a slot of several. */
export const SLOTS_LOCK = 'slots';

/** A row for each slot that is taken. */
export const SLOTS = `
  SELECT DISTINCT batch_id, unnest(source || other_sources) AS source, priority >= ${PRIORITY.backtest} AS is_background
  FROM assay.jobs WHERE batch_id IS NOT NULL
  UNION ALL SELECT id, source, false FROM assay.explanation_slots WHERE leased_until > now()`;

export interface ClaimTerms {
  /**
   * How many batches each source may have over all executors. One that is not named may have one.
   */
  limits: Record<string, number>;
  /** Leaves backtests and backfills to others. */
  isUrgentOnly?: boolean;
}

/** Leases run on the database's clock, which all replicas share. */
export const leaseEnd = (): string => `now() + interval '${leaseMs()} milliseconds'`;

/** The settings, the lock, the jobs claimed, their checks, and what is left. */
export function claimStatements(
  batchId: string,
  sourceName: string,
  { limits, isUrgentOnly = false }: ClaimTerms,
): [string, string, string, string, string] {
  const [batch, source, limitsJson] = [batchId, sourceName, JSON.stringify(limits)].map(
    pg.escapeLiteral,
  );
  const isSurging = `(
    SELECT count(DISTINCT run_id) >= ${SURGE.runs} FROM (
      SELECT run_id, queued_at FROM assay.jobs WHERE source = ${source} AND batch_id IS NULL AND priority = ${PRIORITY.run}
      ORDER BY seq DESC LIMIT ${SURGE.runs * 20}) AS latest
    WHERE queued_at > now() - ${SURGE.within})`;
  const hasRoom = `NOT (job.source || job.other_sources) &&
    CASE WHEN job.priority < ${PRIORITY.backtest} THEN (SELECT to_all FROM closed) ELSE (SELECT to_background FROM closed) END`;
  const first = (condition: string): string => `(
    SELECT id, seq, source, scan_key, priority, attempts FROM assay.jobs job
    WHERE batch_id IS NULL AND ${condition} AND ${hasRoom} AND (SELECT ${source} <> ALL (to_all) FROM closed)
      AND (priority <> ${PRIORITY.run} OR queued_at < now() - ${LONGEST_GATHERING} OR NOT ${isSurging})
      ${isUrgentOnly ? `AND priority < ${PRIORITY.backtest}` : ''}
    ORDER BY priority, seq LIMIT 1)`;

  const claim = `
    WITH taken AS (
      SELECT source, count(*) AS batches, count(*) FILTER (WHERE is_background) AS background,
        coalesce((${limitsJson}::jsonb ->> source)::integer, 1) AS most
      FROM (${SLOTS}) AS slots GROUP BY source
    ), closed AS (
      SELECT coalesce(array_agg(source) FILTER (WHERE batches >= most), '{}') AS to_all,
        coalesce(array_agg(source) FILTER (WHERE batches >= most OR background >= greatest(1, most - 1)), '{}') AS to_background
      FROM taken
    ), head AS MATERIALIZED (
      ${first(`source = ${source}`)} UNION ALL ${first(`other_sources <> '{}' AND ${source} = ANY(other_sources)`)}
      ORDER BY priority, seq LIMIT 1
    ), alike AS (
      SELECT job.id, job.seq, job.priority, job.size FROM assay.jobs job
      WHERE EXISTS (SELECT FROM head) AND job.batch_id IS NULL
        AND job.source = (SELECT source FROM head) AND job.scan_key = (SELECT scan_key FROM head) AND ${hasRoom}
        AND (job.priority = (SELECT priority FROM head) OR greatest(job.priority, (SELECT priority FROM head)) < ${PRIORITY.backtest})
        AND (job.id = (SELECT id FROM head) OR greatest(job.attempts, (SELECT attempts FROM head)) < ${SUSPECT_ATTEMPTS})
      ORDER BY job.priority, job.seq LIMIT ${MOST_JOBS} FOR UPDATE SKIP LOCKED
    ), sized AS (
      SELECT id, sum(size) OVER (ORDER BY priority, seq) - size AS before FROM alike
    ), claimed AS (
      UPDATE assay.jobs SET batch_id = ${batch}, leased_until = ${leaseEnd()}, attempts = attempts + 1
      WHERE id = ANY (ARRAY(SELECT id FROM sized WHERE before < ${BATCH_SIZE}))
      RETURNING id, seq, run_id, source, other_sources, priority, attempts, tasks
    )
    SELECT claimed.*, mode, variables, samples FROM claimed JOIN assay.runs ON runs.id = run_id ORDER BY claimed.seq`;

  return [
    // A lease that a crash of the server forgets only makes its jobs run again.
    'SET LOCAL synchronous_commit = off',
    lockSql(SLOTS_LOCK),
    claim,
    `SELECT used.*, (SELECT definition FROM assay.check_versions WHERE (check_id, version) = (used.check_id, used.version))
     FROM (SELECT DISTINCT "checkId" AS check_id, version FROM assay.jobs, jsonb_to_recordset(tasks) AS ("checkId" uuid, version integer)
           WHERE batch_id = ${batch}) AS used`,
    `SELECT ${isSurging} AS is_surging,
       (SELECT id FROM assay.jobs WHERE source = ${source} AND batch_id IS NULL ORDER BY priority, seq LIMIT 1) AS waiting_id`,
  ];
}
