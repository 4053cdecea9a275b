import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { sourcesOf } from '#libs/model';
import type { Variables } from '#libs/sql';
import { rows } from '../database/sql.js';
import { PRIORITY, type VersionedTask } from './job.js';
import type { RunMode } from './run.entity.js';
import { type NewJob, splitIntoJobs } from './split-run.js';

export interface NewRun {
  mode: RunMode;
  tasks: VersionedTask[];
  variables: Variables;
  /** How many failed rows to fetch, in place of each check's own number. */
  samples?: number;
  /** The scheduled time, if the scheduler makes the run. */
  tick?: Date;
  /** The spaces of its checks. */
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
   * The jobs to announce on the bus. Only the first job on each source is announced, because an
   * executor finds the others by itself.
   */
  jobIds: string[];
}

/** A run as the rows that it adds to `assay.runs` and `assay.jobs`. */
interface RunRecords {
  id: string;
  row: object;
  jobs: (NewJob & { run_id: string; priority: number })[];
}

const RUN_COLUMNS = `id, mode, variables, idempotency_key, request_digest, tick, size, created_at,
  samples, space_ids, sources, author`;
const JOB_COLUMNS = 'id, run_id, source, other_sources, scan_key, priority, tasks, size';

// Runs are inserted in key order, so that two replicas with the same retries cannot deadlock.
const INSERT = `
WITH run AS (
  INSERT INTO assay.runs (${RUN_COLUMNS})
  SELECT ${RUN_COLUMNS} FROM json_populate_recordset(NULL::assay.runs, $1) WITH ORDINALITY
  ORDER BY idempotency_key, ordinality
  ON CONFLICT (idempotency_key) DO NOTHING RETURNING id
), job AS (
  INSERT INTO assay.jobs (${JOB_COLUMNS})
  SELECT ${JOB_COLUMNS} FROM json_populate_recordset(NULL::assay.jobs, $2) WITH ORDINALITY
  WHERE run_id IN (SELECT id FROM run) ORDER BY ordinality
)
SELECT id FROM run`;

function toRecords({ run, now }: DatedRun): RunRecords {
  const id = randomUUID();
  const priority = run.tick ? PRIORITY.scheduled : PRIORITY[run.mode];
  const jobs = splitIntoJobs(run.tasks, run.mode).map((job) => ({ ...job, run_id: id, priority }));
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
}

/** Picks the first job of each source that is not in `announcedSources`, and adds that source. */
function pickJobsToAnnounce(jobs: readonly NewJob[], announcedSources: Set<string>): string[] {
  const jobIds: string[] = [];
  for (const { id, source } of jobs) {
    if (!announcedSources.has(source)) {
      announcedSources.add(source);
      jobIds.push(id);
    }
  }
  return jobIds;
}

/**
 * Stores runs with their jobs in one statement, so it needs no transaction. Returns null in place
 * of a run whose idempotency key is taken.
 */
export async function insertRuns(
  manager: EntityManager,
  runs: readonly DatedRun[],
): Promise<(CreatedRun | null)[]> {
  const records = runs.map(toRecords);
  const inserted = await rows<{ id: string }>(manager, INSERT, [
    JSON.stringify(records.map(({ row }) => row)),
    JSON.stringify(records.flatMap(({ jobs }) => jobs)),
  ]);

  const insertedIds = new Set(inserted.map(({ id }) => id));
  const announcedSources = new Set<string>();
  return records.map(({ id, jobs }) =>
    insertedIds.has(id) ? { id, jobIds: pickJobsToAnnounce(jobs, announcedSources) } : null,
  );
}

export async function insertRun(manager: EntityManager, run: DatedRun): Promise<CreatedRun | null> {
  const [created] = await insertRuns(manager, [run]);
  return created ?? null;
}
