import { randomUUID } from 'node:crypto';
import { needsHistory } from '#libs/conditions';
import type { Task } from '#libs/engine';
import { type Check, sourcesOf, tableOf, usesPartitionVariables } from '#libs/model';
import { type Span, spanLength } from '#libs/time';

/** How many results a job, or a batch of jobs, aims to stay under. */
export const BATCH_SIZE = 20_000;
/** Where each partition costs a query, long ranges are cut to let other runs in between. */
const SQL_PARTITIONS_PER_JOB = 10;

export interface VersionedTask extends Task {
  /** 0 for a draft, which is not stored. */
  version: number;
}

/**
 * A task as a job stores it. It names a version, so an edit cannot change a run that was already
 * accepted.
 */
export interface JobTask {
  checkId: string;
  version: number;
  span: Span;
  draft?: Check;
}

export interface NewJob {
  id: string;
  source: string;
  /** Those that its checks compare with. It takes a slot of each. */
  other_sources: string[];
  /** Jobs with equal keys can share their queries. */
  scan_key: string;
  tasks: JobTask[];
  size: number;
}

function piecesOf({ check, span }: Task, mayCut: boolean): Span[] {
  const isPerPartition = check.query.type === 'row_diff' || usesPartitionVariables(check.query);
  if (!mayCut || !isPerPartition || needsHistory(check.condition)) {
    return [span];
  }
  const pieces: Span[] = [];
  for (let first = span.first; first <= span.last; first += SQL_PARTITIONS_PER_JOB) {
    pieces.push({ first, last: Math.min(span.last, first + SQL_PARTITIONS_PER_JOB - 1) });
  }
  return pieces;
}

/** One job for each table of the run, so that executors can work on its tables side by side. */
export function splitIntoJobs(tasks: readonly VersionedTask[], isBackground: boolean): NewJob[] {
  const jobs: NewJob[] = [];
  const open = new Map<string, NewJob>();
  for (const task of tasks) {
    const { id: checkId, query } = task.check;
    const isShared = query.type !== 'sql' && query.type !== 'row_diff' && tableOf(query).length > 0;
    const others = sourcesOf(query).filter((source) => source !== query.source);
    for (const span of piecesOf(task, isBackground)) {
      const key = JSON.stringify(
        isShared ? [query.source, ...tableOf(query)] : [checkId, span.first],
      );
      let job = open.get(key);
      if (!job || job.size + spanLength(span) > BATCH_SIZE) {
        job = {
          id: randomUUID(),
          source: query.source,
          other_sources: [],
          scan_key: key,
          tasks: [],
          size: 0,
        };
        jobs.push(job);
        open.set(key, job);
      }
      job.tasks.push({
        checkId,
        version: task.version,
        span,
        ...(task.version === 0 && { draft: task.check }),
      });
      job.other_sources = [...new Set([...job.other_sources, ...others])];
      job.size += spanLength(span);
    }
  }
  return jobs;
}
