import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { sourcesOf } from '#libs/model';
import type { Variables } from '#libs/sql';
import { rows } from '../database/sql.js';
import type { RunMode } from './run.entity.js';
import { splitIntoJobs, type VersionedTask } from './split-run.js';

/** Lower goes first. From `backtest` on, a job never takes a source's last free slot. */
export const PRIORITY = { run: 0, scheduled: 1, backtest: 2, backfill: 3 };

export interface NewRun {
  mode: RunMode;
  tasks: VersionedTask[];
  variables: Variables;
  /** How many failed rows to fetch, in place of each check's own number. */
  samples?: number;
  tick?: Date;
  /** Those of its checks. */
  spaceIds: string[];
  /** The name of the token that asked for it. */
  author?: string;
  /**
   * A second run under this key is not created. The digest tells a retry from a reuse of the key.
   */
  idempotency?: { key: string; requestDigest: string };
}

export interface DatedRun {
  run: NewRun;
  now: Date;
}

export interface CreatedRun {
  id: string;
  /**
   * Those to announce. One for each source of a commit is enough, since an executor goes on to all
   * that wait there.
   */
  jobIds: string[];
}

const RUN_COLUMNS =
  'id, mode, variables, idempotency_key, request_digest, tick, size, created_at, samples, space_ids, sources, author';
const JOB_COLUMNS = 'id, run_id, source, other_sources, scan_key, priority, tasks, size';

// Keys go in in order, so that two replicas with the same retries cannot deadlock.
const INSERT = `
WITH run AS (
  INSERT INTO assay.runs (${RUN_COLUMNS})
  SELECT ${RUN_COLUMNS} FROM json_populate_recordset(NULL::assay.runs, $1) WITH ORDINALITY ORDER BY idempotency_key, ordinality
  ON CONFLICT (idempotency_key) DO NOTHING RETURNING id
), job AS (
  INSERT INTO assay.jobs (${JOB_COLUMNS})
  SELECT ${JOB_COLUMNS} FROM json_populate_recordset(NULL::assay.jobs, $2) WITH ORDINALITY
  WHERE run_id IN (SELECT id FROM run) ORDER BY ordinality
)
SELECT id FROM run`;

/** Gives null for a run whose key is taken. One statement, so it needs no transaction. */
export async function insertRuns(
  manager: EntityManager,
  runs: readonly DatedRun[],
): Promise<(CreatedRun | null)[]> {
  const prepared = runs.map(({ run, now }) => {
    const id = randomUUID();
    const priority = PRIORITY[run.tick ? 'scheduled' : run.mode];
    const jobs = splitIntoJobs(run.tasks, run.mode !== 'run').map((job) => ({
      ...job,
      run_id: id,
      priority,
    }));
    const row = {
      id,
      mode: run.mode,
      variables: run.variables,
      idempotency_key: run.idempotency?.key,
      request_digest: run.idempotency?.requestDigest,
      tick: run.tick,
      size: jobs.reduce((sum, job) => sum + job.size, 0),
      created_at: now,
      samples: run.samples,
      space_ids: run.spaceIds,
      sources: [...new Set(run.tasks.flatMap(({ check }) => sourcesOf(check.query)))],
      author: run.author,
    };
    return { id, row, jobs };
  });
  const inserted = await rows<{ id: string }>(manager, INSERT, [
    JSON.stringify(prepared.map(({ row }) => row)),
    JSON.stringify(prepared.flatMap(({ jobs }) => jobs)),
  ]);
  const insertedIds = new Set(inserted.map(({ id }) => id));
  const announced = new Set<string>();
  return prepared.map(({ id, jobs }) => {
    if (!insertedIds.has(id)) {
      return null;
    }
    const firsts = jobs.filter(({ source }) => !announced.has(source) && announced.add(source));
    return { id, jobIds: firsts.map((job) => job.id) };
  });
}
