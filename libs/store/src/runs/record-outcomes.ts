import type { EntityManager } from 'typeorm';
import { rows } from '../database/sql.js';
import {
  insertNotices,
  insertResults,
  ResultRecords,
  type Unexplained,
} from '../results/store-results.js';
import type { JobOutcome } from './job.js';
import type { RunRow } from './run.entity.js';

type EndedRun = Pick<RunRow, 'id' | 'mode' | 'createdAt'>;

/** What the executor has to announce or follow up, once a batch's results are committed. */
export interface FinishedBatch {
  endedRuns: EndedRun[];
  /** The checks that have a notice ready for the notifier. */
  noticedCheckIds: string[];
  unexplained: Unexplained[];
}

/** Deletes the batch's jobs, and returns the outcomes of those that the batch still held. */
async function deleteJobs(
  manager: EntityManager,
  batchId: string,
  outcomes: readonly JobOutcome[],
): Promise<JobOutcome[]> {
  const deleted = await rows<{ id: string }>(
    manager,
    'DELETE FROM assay.jobs WHERE batch_id = $1 RETURNING id',
    [batchId],
  );
  const deletedIds = new Set(deleted.map((job) => job.id));
  return outcomes.filter(({ job }) => deletedIds.has(job.id));
}

function recordsOf(outcomes: readonly JobOutcome[], measuredAt: Date): ResultRecords {
  const records = new ResultRecords(measuredAt);
  for (const { job, evaluations } of outcomes) {
    for (const [index, task] of job.tasks.entries()) {
      records.add(job, task, evaluations[index] ?? []);
    }
  }
  return records;
}

/**
 * Most results are passes that the notifier can do nothing with. So a check gets a notice only if
 * one of its results did not pass, or if it has an open alert or a waiting notice.
 *
 * The caller holds the locks on the checks' listings, so no failure can be stored meanwhile. Alerts
 * and notices are read in one statement, which sees either a notice or the alert that it became.
 */
async function checksNeedingNotice(
  manager: EntityManager,
  outcomes: readonly JobOutcome[],
): Promise<Set<string>> {
  const results = outcomes
    .flatMap(({ evaluations }) => evaluations.flat())
    .map(({ result }) => result);
  const checkIds = [...new Set(results.map((result) => result.check_id))];
  const alerting = await rows<{ check_id: string }>(
    manager,
    `SELECT check_id FROM assay.alerts WHERE check_id = ANY($1) AND resolved_at IS NULL
     UNION SELECT check_id FROM assay.notices WHERE check_id = ANY($1)`,
    [checkIds],
  );
  const notPassed = results.filter(({ status }) => status !== 'pass');
  return new Set([...alerting, ...notPassed].map((row) => row.check_id));
}

/** Returns the checks whose notices are ready, that is, not held for an explanation. */
async function insertNeededNotices(
  manager: EntityManager,
  { notices }: ResultRecords,
  outcomes: readonly JobOutcome[],
): Promise<string[]> {
  if (notices.length === 0) {
    return [];
  }
  const checkIds = await checksNeedingNotice(manager, outcomes);
  const needed = notices.filter((notice) => checkIds.has(notice.check_id));
  await insertNotices(manager, needed);

  const ready = needed.filter((notice) => !notice.is_held);
  return [...new Set(ready.map((notice) => notice.check_id))];
}

function endRunsWithoutJobs(
  manager: EntityManager,
  runIds: readonly string[],
  now: Date,
): Promise<EndedRun[]> {
  return rows(
    manager,
    `UPDATE assay.runs SET ended_at = $2
     WHERE id = ANY($1) AND ended_at IS NULL
       AND NOT EXISTS (SELECT FROM assay.jobs WHERE run_id = runs.id)
     RETURNING id, mode, created_at AS "createdAt"`,
    [runIds, now],
  );
}

/**
 * The transaction that finishes a batch. It deletes the jobs, stores their results and notices, and
 * ends the runs that have no job left. `allRecords` holds the rows of every outcome.
 */
export async function recordOutcomes(
  manager: EntityManager,
  batchId: string,
  outcomes: readonly JobOutcome[],
  allRecords: ResultRecords,
  now: Date,
): Promise<FinishedBatch> {
  // If two executors finish a run's last jobs at once, the second must see the first one's work.
  const runIds = outcomes.map(({ job }) => job.runId);
  await manager.query('SELECT FROM assay.runs WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE', [
    runIds,
  ]);

  // A job that was cancelled or given to another executor while the batch ran stores nothing.
  const kept = await deleteJobs(manager, batchId, outcomes);
  const records =
    kept.length === outcomes.length ? allRecords : recordsOf(kept, allRecords.measuredAt);

  await insertResults(manager, records);
  const noticedCheckIds = await insertNeededNotices(manager, records, kept);
  const endedRuns = await endRunsWithoutJobs(manager, runIds, now);
  return { endedRuns, noticedCheckIds, unexplained: records.unexplained };
}
