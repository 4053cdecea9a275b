import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { type Check, withSampleLimit } from '#libs/model';
import type { Variables } from '#libs/sql';
import { persistently } from '../database/persistently.js';
import { inOneTrip, rows } from '../database/sql.js';
import { ResultRecords } from '../results/store-results.js';
import { claimStatements, type ClaimTerms, leaseEnd } from './claim-sql.js';
import { PRIORITY } from './insert-runs.js';
import { type JobOutcome, type Recorded, recordOutcomes } from './record-outcomes.js';
import type { RunMode } from './run.entity.js';
import type { JobTask, VersionedTask } from './split-run.js';

export type { ClaimTerms };

export interface Job {
  id: string;
  runId: string;
  mode: RunMode;
  /** This one included. */
  attempts: number;
  tasks: VersionedTask[];
}

/** Jobs on one table, leased together so that they share their queries. */
export interface Batch {
  id: string;
  /** It holds a slot of each. The first is that of its table. */
  sources: [string, ...string[]];
  isBackground: boolean;
  jobs: Job[];
}

export interface Claim {
  /** Null if no job waits, or none may start. */
  batch: Batch | null;
  /** One of the source's jobs that still wait. */
  waitingJobId: string | null;
  /** Whether jobs are being left to gather company, so that it is worth asking again shortly. */
  isGathering: boolean;
}

interface ClaimedRow {
  id: string;
  run_id: string;
  source: string;
  other_sources: string[];
  priority: number;
  mode: RunMode;
  variables: Variables;
  samples: number | null;
  attempts: number;
  tasks: JobTask[];
}

type Definition = { check_id: string; version: number; definition: Check };

function toJobs(claimed: readonly ClaimedRow[], versions: readonly Definition[]): Job[] {
  const definitions = new Map(
    versions.map((row) => [`${row.check_id} ${row.version}`, row.definition]),
  );
  // Equal tasks are one object, which lets the executor evaluate them once.
  const tasks = new Map<string, VersionedTask>();
  return claimed.map(({ id, run_id, mode, variables, samples, attempts, tasks: own }) => {
    const settings = JSON.stringify([variables, samples]);
    const toTask = ({ checkId, version, span, draft }: JobTask): VersionedTask => {
      const key = `${draft ? id : ''} ${checkId} ${version} ${span.first} ${span.last} ${settings}`;
      const check = draft ?? definitions.get(`${checkId} ${version}`);
      const task = tasks.get(key) ?? {
        check: withSampleLimit(check as Check, samples),
        version,
        span,
        variables,
      };
      tasks.set(key, task);
      return task;
    };
    return { id, runId: run_id, mode, attempts, tasks: own.map(toTask) };
  });
}

/**
 * The work that runs are waiting for. A job's row is deleted in the transaction that stores its
 * results.
 */
export class JobQueue {
  constructor(private readonly database: DataSource) {}

  async sourceOf(jobId: string): Promise<string | null> {
    const [job] = await rows<{ source: string }>(
      this.database.manager,
      'SELECT source FROM assay.jobs WHERE id = $1',
      [jobId],
    );
    return job?.source ?? null;
  }

  /** Leases the source's most urgent job that may start, and those it can share with. */
  async claim(source: string, terms: ClaimTerms): Promise<Claim> {
    const id = randomUUID();
    type Left = { waiting_id: string | null; is_surging: boolean };
    const [, , claimed, versions, [left]] = await inOneTrip<
      [[], [], ClaimedRow[], Definition[], Left[]]
    >(this.database.manager, claimStatements(id, source, terms));
    const rest = { waitingJobId: left?.waiting_id ?? null, isGathering: left?.is_surging ?? false };
    const [first] = claimed;
    if (!first) {
      return { batch: null, ...rest };
    }
    const sources: Batch['sources'] = [
      first.source,
      ...new Set(claimed.flatMap((job) => job.other_sources)),
    ];
    const isBackground = first.priority >= PRIORITY.backtest;
    return { batch: { id, sources, isBackground, jobs: toJobs(claimed, versions) }, ...rest };
  }

  /**
   * False once the batch has no job left, because all were cancelled or given to another executor.
   */
  async renew(batchId: string): Promise<boolean> {
    const sql = `UPDATE assay.jobs SET leased_until = ${leaseEnd()} WHERE batch_id = $1 RETURNING id`;
    return (await rows(this.database.manager, sql, [batchId])).length > 0;
  }

  /** Hands unfinished jobs back without counting the attempt against them. */
  async release(batchId: string): Promise<void> {
    const sql =
      'UPDATE assay.jobs SET batch_id = NULL, leased_until = NULL, attempts = attempts - 1 WHERE batch_id = $1';
    await this.database.query(sql, [batchId]);
  }

  /**
   * Stores the batch's results. Doing so twice is safe: the first commit leaves the batch no jobs.
   */
  async finish(
    batchId: string,
    outcomes: readonly JobOutcome[],
    {
      measuredAt,
      now,
      yieldToUrgentWork,
    }: { measuredAt: Date; now: Date; yieldToUrgentWork?: () => Promise<void> },
  ): Promise<Recorded> {
    // Made before the transaction, which must not sit idle on its locks.
    const records = new ResultRecords(measuredAt);
    for (const { job, evaluations } of outcomes) {
      for (const [index, task] of job.tasks.entries()) {
        await yieldToUrgentWork?.();
        records.add(job, task, evaluations[index] ?? []);
      }
    }
    return persistently(() =>
      this.database.transaction((manager) =>
        recordOutcomes(manager, batchId, outcomes, records, now),
      ),
    );
  }

  /** Frees the jobs of dead executors, and gives the sources that have jobs waiting. */
  async sweep(): Promise<string[]> {
    await this.database.query(
      `UPDATE assay.jobs SET batch_id = NULL, leased_until = NULL
       WHERE id IN (SELECT id FROM assay.jobs WHERE batch_id IS NOT NULL AND leased_until < now() FOR UPDATE SKIP LOCKED)`,
    );
    const sql = 'SELECT DISTINCT source FROM assay.jobs WHERE batch_id IS NULL';
    return (await rows<{ source: string }>(this.database.manager, sql)).map((job) => job.source);
  }
}
