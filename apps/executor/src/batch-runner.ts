import { Injectable, Logger } from '@nestjs/common';
import {
  dsOf,
  evaluate,
  type Evaluation,
  type StoredHistory,
  type StoredPoint,
} from '#libs/engine';
import { seriesKey } from '#libs/model';
import { errorResult } from '#libs/results';
import { Sources } from '#libs/sources';
import { type Job, type JobOutcome, ResultStore } from '#libs/store';
import { Clock } from '#libs/time';

const MAX_ATTEMPTS = 4;

function errorOutcome(job: Job): JobOutcome {
  const message = `executors took this check up ${MAX_ATTEMPTS} times and none finished it; their logs may say why`;
  const evaluations = job.tasks.map((task) =>
    dsOf(task).map((ds): Evaluation => ({
      result: errorResult(task.check, ds, 'internal_error', message),
      expectation: null,
      historyDs: null,
    })),
  );
  return { job, evaluations };
}

/** Evaluates a batch's jobs together, so that they share their queries. */
@Injectable()
export class BatchRunner {
  private readonly logger = new Logger('Executor');

  constructor(
    private readonly sources: Sources,
    private readonly results: ResultStore,
    private readonly clock: Clock,
  ) {}

  async run(
    jobs: readonly Job[],
    signal: AbortSignal,
    yieldToUrgentWork?: () => Promise<void>,
  ): Promise<JobOutcome[]> {
    // Every run must end in results, so a job that keeps crashing executors gets error results.
    const exhausted = jobs.filter((job) => job.attempts > MAX_ATTEMPTS);
    for (const job of exhausted) {
      this.logger.error({ message: 'Gave up on a job.', run_id: job.runId });
    }
    const runnable = jobs.filter((job) => job.attempts <= MAX_ATTEMPTS);

    // A batch holds one of the source's slots, so it sends one query at a time.
    const options = {
      sources: this.sources,
      clock: this.clock,
      history: this.cachedHistory(),
      concurrency: 1,
      signal,
      yieldToUrgentWork,
    };
    const tasks = [...new Set(runnable.flatMap((job) => job.tasks))];
    const evaluations = await evaluate(tasks, options);

    const byTask = new Map(tasks.map((task, index) => [task, evaluations[index]]));
    const outcomes = runnable.map((job) => ({
      job,
      evaluations: job.tasks.map((task) => byTask.get(task) ?? []),
    }));
    return [...outcomes, ...exhausted.map(errorOutcome)];
  }

  /** Returns a reader of stored history that loads each range only once. */
  private cachedHistory(): StoredHistory {
    const cache = new Map<string, Promise<StoredPoint[]>>();
    return ({ check, variables }, from, to) => {
      const series = seriesKey(check, variables);
      const key = `${check.id} ${series} ${from} ${to}`;
      const history = cache.get(key) ?? this.results.history(check.id, series, from, to);
      cache.set(key, history);
      return history;
    };
  }
}
