import { randomUUID } from 'node:crypto';
import { needsHistory } from '#libs/conditions';
import { type Check, sourcesOf, tableOf, usesPartitionVariables } from '#libs/model';
import { type Span, spanLength } from '#libs/time';
import { BATCH_SIZE, type StoredTask, type VersionedTask } from './job.js';
import type { RunMode } from './run.entity.js';

/** Where each partition costs a query, a long range is cut up so that other runs get in between. */
const SQL_PARTITIONS_PER_JOB = 10;

/** The columns of `assay.jobs` that follow from a job's tasks. */
export interface NewJob {
  id: string;
  source: string;
  /** The sources that its checks compare with. The job takes a slot of each. */
  other_sources: string[];
  /** Jobs with equal keys can share their queries. */
  scan_key: string;
  tasks: StoredTask[];
  /** The number of partitions, summed over its tasks. */
  size: number;
}

/** Only a backtest or a backfill is cut up, and only if its partitions are judged one by one. */
function splitSpan({ check, span }: VersionedTask, mode: RunMode): Span[] {
  const isQueriedPerPartition =
    check.query.type === 'row_diff' || usesPartitionVariables(check.query);
  if (mode === 'run' || !isQueriedPerPartition || needsHistory(check.condition)) {
    return [span];
  }
  const pieces: Span[] = [];
  for (let first = span.first; first <= span.last; first += SQL_PARTITIONS_PER_JOB) {
    pieces.push({ first, last: Math.min(span.last, first + SQL_PARTITIONS_PER_JOB - 1) });
  }
  return pieces;
}

/** Checks that can share a scan are keyed by their table. Any other check has a key to itself. */
function scanKeyOf({ id, query }: Check, span: Span): string {
  const canShareScan =
    query.type !== 'sql' && query.type !== 'row_diff' && tableOf(query).length > 0;
  return JSON.stringify(canShareScan ? [query.source, ...tableOf(query)] : [id, span.first]);
}

function emptyJob(source: string, scanKey: string): NewJob {
  return { id: randomUUID(), source, other_sources: [], scan_key: scanKey, tasks: [], size: 0 };
}

function addTask(job: NewJob, { check, version }: VersionedTask, span: Span): void {
  const task: StoredTask = { checkId: check.id, version, span };
  if (version === 0) {
    task.draft = check;
  }
  job.tasks.push(task);
  job.size += spanLength(span);

  for (const source of sourcesOf(check.query)) {
    if (source !== check.query.source && !job.other_sources.includes(source)) {
      job.other_sources.push(source);
    }
  }
}

/** Makes one job for each table of a run, so that executors can work on the tables in parallel. */
export function splitIntoJobs(tasks: readonly VersionedTask[], mode: RunMode): NewJob[] {
  const jobs: NewJob[] = [];
  const lastJobByKey = new Map<string, NewJob>();
  for (const task of tasks) {
    for (const span of splitSpan(task, mode)) {
      const scanKey = scanKeyOf(task.check, span);
      let job = lastJobByKey.get(scanKey);
      if (!job || job.size + spanLength(span) > BATCH_SIZE) {
        job = emptyJob(task.check.query.source, scanKey);
        jobs.push(job);
        lastJobByKey.set(scanKey, job);
      }
      addTask(job, task, span);
    }
  }
  return jobs;
}
