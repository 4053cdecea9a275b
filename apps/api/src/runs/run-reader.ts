import { Injectable } from '@nestjs/common';
import { worstStatus } from '#libs/results';
import {
  CallBatcher,
  LARGEST_GROUPED_RUN,
  type ResultRow,
  ResultStore,
  type RunProgress,
  RunStore,
} from '#libs/store';
import { FieldError } from '../http/errors.js';
import { resultView } from '../results/result.view.js';
import type { RunSummary, RunView } from './run.schemas.js';

export function runSummary({ run, state, done }: RunProgress): RunSummary {
  return {
    id: run.id,
    state,
    mode: run.mode,
    tick: run.tick?.toISOString() ?? null,
    author: run.author,
    sources: run.sources,
    created_at: run.createdAt.toISOString(),
    ended_at: run.endedAt?.toISOString() ?? null,
    progress: { done, total: run.size },
  };
}

/** Reads runs with their results. Concurrent reads of small runs share their statements. */
@Injectable()
export class RunReader {
  private readonly batcher = new CallBatcher(async (runIds: string[]) => {
    const byRun = await this.runs.resultsOf(runIds);
    await this.results.withSql(byRun.flat());
    return byRun;
  });

  constructor(
    private readonly results: ResultStore,
    private readonly runs: RunStore,
  ) {}

  /** The list is empty until the run has ended. */
  async resultsOf({ run }: RunProgress): Promise<ResultRow[]> {
    if (run.isExpired) {
      throw new FieldError(410, 'id', `the results of the run ${run.id} are past their retention`);
    }
    if (run.endedAt === null) {
      return [];
    }
    return run.size > LARGEST_GROUPED_RUN ? this.results.ofRun(run.id) : this.batcher.call(run.id);
  }

  async view(progress: RunProgress): Promise<RunView> {
    const results = await this.resultsOf(progress);
    // Only a whole run has a status: part of one could pass where the rest would fail.
    const status =
      progress.state === 'done' ? worstStatus(results.map((result) => result.status)) : null;
    return { ...runSummary(progress), status, results: results.map(resultView) };
  }
}
