import type { EntityManager } from 'typeorm';
import type { Explainable } from '#libs/engine';
import { rows } from '../database/sql.js';
import { ResultRecords, storeResults, type Unexplained } from '../results/store-results.js';
import type { Job } from './job-queue.js';
import type { RunRow } from './run.entity.js';

export interface JobOutcome {
  job: Job;
  /** For each of the job's tasks. */
  evaluations: Explainable[][];
}

export interface Recorded {
  endedRuns: Pick<RunRow, 'id' | 'mode' | 'createdAt'>[];
  /** Those that have news for the notifier. */
  noticedCheckIds: string[];
  unexplained: Unexplained[];
}

/**
 * The checks that the notifier must hear of. Most results are passes of checks that have no alert,
 * and are no news. The caller holds the checks' listings, so no failure can slip in unseen, and one
 * statement sees either a notice or the alert that it became.
 */
async function checksWithNews(
  manager: EntityManager,
  outcomes: readonly JobOutcome[],
): Promise<Set<string>> {
  const results = outcomes
    .flatMap(({ evaluations }) => evaluations.flat())
    .map(({ result }) => result);
  const watched = await rows<{ id: string }>(
    manager,
    `SELECT check_id AS id FROM assay.alerts WHERE check_id = ANY($1) AND resolved_at IS NULL
     UNION SELECT check_id FROM assay.notices WHERE check_id = ANY($1)`,
    [[...new Set(results.map((result) => result.check_id))]],
  );
  const troubled = results.filter(({ status }) => status !== 'pass');
  return new Set([...watched.map(({ id }) => id), ...troubled.map((result) => result.check_id)]);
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
 * Stores results, with their notices, for those jobs that the batch still holds. `all` has the rows
 * of every outcome.
 */
export async function recordOutcomes(
  manager: EntityManager,
  batchId: string,
  outcomes: readonly JobOutcome[],
  all: ResultRecords,
  now: Date,
): Promise<Recorded> {
  const runIds = outcomes.map(({ job }) => job.runId);
  // Of two executors that finish a run's last jobs at once, the second must see the first's work.
  await manager.query('SELECT FROM assay.runs WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE', [
    runIds,
  ]);
  const held = await rows<{ id: string }>(
    manager,
    'DELETE FROM assay.jobs WHERE batch_id = $1 RETURNING id',
    [batchId],
  );
  const heldIds = new Set(held.map((job) => job.id));
  // Some may have been cancelled or taken over while the batch ran.
  const kept = outcomes.filter(({ job }) => heldIds.has(job.id));
  const records = kept.length === outcomes.length ? all : recordsOf(kept, all.measuredAt);
  const { statements, results, measuredAt } = records;
  await storeResults(
    manager,
    Object.assign(new ResultRecords(measuredAt), { statements, results }),
  );

  const checkIds = records.notices.length > 0 ? await checksWithNews(manager, kept) : new Set();
  const notices = records.notices.filter((notice) => checkIds.has(notice.check_id));
  if (notices.length > 0) {
    await storeResults(manager, Object.assign(new ResultRecords(measuredAt), { notices }));
  }

  const endedRuns = await rows<Recorded['endedRuns'][number]>(
    manager,
    `UPDATE assay.runs SET ended_at = $2
     WHERE id = ANY($1) AND ended_at IS NULL AND NOT EXISTS (SELECT FROM assay.jobs WHERE run_id = runs.id)
     RETURNING id, mode, created_at AS "createdAt"`,
    [runIds, now],
  );
  return {
    endedRuns,
    noticedCheckIds: [
      ...new Set(notices.flatMap((notice) => (notice.is_held ? [] : notice.check_id))),
    ],
    unexplained: records.unexplained,
  };
}
