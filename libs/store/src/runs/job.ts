import type { Explainable, Task } from '#libs/engine';
import type { Check } from '#libs/model';
import type { Span } from '#libs/time';
import type { RunMode } from './run.entity.js';

/** A job with a lower number starts first. `run` is a run that was requested through the API. */
export const PRIORITY = { run: 0, scheduled: 1, backtest: 2, backfill: 3 };

/** Jobs with this priority or a higher number are background work. The others are urgent. */
export const BACKGROUND_PRIORITY = PRIORITY.backtest;

/** The number of results that a job, or a batch of jobs, aims to stay under. */
export const BATCH_SIZE = 20_000;

export interface VersionedTask extends Task {
  /** The check's version. It is 0 for a draft, which is not among the stored checks. */
  version: number;
}

/**
 * A task as it is stored in `jobs.tasks`. It names a version of the check, so that an edit cannot
 * change a run that was already accepted.
 */
export interface StoredTask {
  checkId: string;
  version: number;
  span: Span;
  draft?: Check;
}

/** The part of a run that reads one table. */
export interface Job {
  id: string;
  runId: string;
  mode: RunMode;
  /** How many times the job has been claimed, counting this time. */
  attempts: number;
  tasks: VersionedTask[];
}

/** Jobs on one table, leased together so that they share their queries. */
export interface Batch {
  id: string;
  /** The batch holds a slot of each of these sources. The first is the source of its table. */
  sources: [string, ...string[]];
  isBackground: boolean;
  jobs: Job[];
}

export interface JobOutcome {
  job: Job;
  /** One list for each of the job's tasks, in their order. */
  evaluations: Explainable[][];
}
