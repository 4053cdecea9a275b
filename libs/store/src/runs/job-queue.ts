import type { DataSource } from 'typeorm';
import { leaseEndSql } from '../database/lease.js';
import { withRetries } from '../database/retry.js';
import { rows } from '../database/sql.js';
import { ResultRecords } from '../results/store-results.js';
import { type Claim, claimBatch } from './claim-batch.js';
import type { ClaimTerms } from './claim-sql.js';
import type { JobOutcome } from './job.js';
import { type FinishedBatch, recordOutcomes } from './record-outcomes.js';

interface FinishOptions {
  measuredAt: Date;
  now: Date;
  /** Awaited before each task's rows are built, so that a backfill does not hog the thread. */
  yieldToUrgentWork?: () => Promise<void>;
}

/**
 * The queue of jobs that runs are waiting for. An executor claims a batch, renews its lease while
 * it works, and then finishes or releases it. A job's row is deleted in the transaction that stores
 * its results.
 */
export class JobQueue {
  constructor(private readonly database: DataSource) {}

  /** Null if the job has finished or was cancelled. */
  async sourceOf(jobId: string): Promise<string | null> {
    const [job] = await rows<{ source: string }>(
      this.database.manager,
      'SELECT source FROM assay.jobs WHERE id = $1',
      [jobId],
    );
    return job?.source ?? null;
  }

  /** Leases the source's most urgent job that may start, and the jobs that can share its scan. */
  claim(source: string, terms: ClaimTerms): Promise<Claim> {
    return claimBatch(this.database.manager, source, terms);
  }

  /**
   * Extends the batch's lease. Returns false if the batch has no job left, because all were
   * cancelled or given to another executor.
   */
  async renew(batchId: string): Promise<boolean> {
    const renewed = await rows(
      this.database.manager,
      `UPDATE assay.jobs SET leased_until = ${leaseEndSql()} WHERE batch_id = $1 RETURNING id`,
      [batchId],
    );
    return renewed.length > 0;
  }

  /** Hands unfinished jobs back without counting the attempt against them. */
  async release(batchId: string): Promise<void> {
    await this.database.query(
      `UPDATE assay.jobs SET batch_id = NULL, leased_until = NULL, attempts = attempts - 1
       WHERE batch_id = $1`,
      [batchId],
    );
  }

  /** Stores the batch's results. A retry is safe, since the first commit deletes the jobs. */
  async finish(
    batchId: string,
    outcomes: readonly JobOutcome[],
    { measuredAt, now, yieldToUrgentWork }: FinishOptions,
  ): Promise<FinishedBatch> {
    // The rows are built before the transaction, which must not sit idle on its locks.
    const records = new ResultRecords(measuredAt);
    for (const { job, evaluations } of outcomes) {
      for (const [index, task] of job.tasks.entries()) {
        await yieldToUrgentWork?.();
        records.add(job, task, evaluations[index] ?? []);
      }
    }

    return withRetries(() =>
      this.database.transaction((manager) =>
        recordOutcomes(manager, batchId, outcomes, records, now),
      ),
    );
  }

  /** Frees the jobs whose leases have expired, and returns the sources that have jobs waiting. */
  async sweep(): Promise<string[]> {
    await this.database.query(
      `UPDATE assay.jobs SET batch_id = NULL, leased_until = NULL
       WHERE id IN (
         SELECT id FROM assay.jobs WHERE batch_id IS NOT NULL AND leased_until < now()
         FOR UPDATE SKIP LOCKED)`,
    );
    const waiting = await rows<{ source: string }>(
      this.database.manager,
      'SELECT DISTINCT source FROM assay.jobs WHERE batch_id IS NULL',
    );
    return waiting.map((job) => job.source);
  }
}
