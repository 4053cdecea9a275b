import type { EntityManager } from 'typeorm';
import { rows } from '../database/sql.js';
import type { RunRow } from './run.entity.js';

export const RUN_STATES = ['queued', 'running', 'done', 'cancelled'] as const;
export type RunState = (typeof RUN_STATES)[number];

export interface RunProgress {
  run: RunRow;
  state: RunState;
  /** How much of `run.size` has results. */
  done: number;
}

interface RemainingWork {
  run_id: string;
  size: number;
  is_leased: boolean;
}

const REMAINING_WORK = `
  SELECT run_id, sum(size)::integer AS size, bool_or(batch_id IS NOT NULL) AS is_leased
  FROM assay.jobs WHERE run_id = ANY($1) GROUP BY run_id`;

function progressOf(run: RunRow, remaining: RemainingWork | undefined): RunProgress {
  if (run.endedAt) {
    return run.isCancelled
      ? { run, state: 'cancelled', done: 0 }
      : { run, state: 'done', done: run.size };
  }
  if (!remaining) {
    // The run's last job went away after its row was read. The next read will show how it ended.
    return { run, state: 'running', done: run.size };
  }
  const done = run.size - remaining.size;
  return { run, state: remaining.is_leased || done > 0 ? 'running' : 'queued', done };
}

/** Works out each run's state and progress from the jobs that it has left. */
export async function withProgress(manager: EntityManager, runs: RunRow[]): Promise<RunProgress[]> {
  const unfinishedIds = runs.filter((run) => run.endedAt === null).map((run) => run.id);
  const remaining =
    unfinishedIds.length > 0
      ? await rows<RemainingWork>(manager, REMAINING_WORK, [unfinishedIds])
      : [];
  const remainingByRun = new Map(remaining.map((work) => [work.run_id, work]));
  return runs.map((run) => progressOf(run, remainingByRun.get(run.id)));
}
