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

const MOST_ATTEMPTS = 4;

function givenUp(job: Job): JobOutcome {
  const message = `executors took this check up ${MOST_ATTEMPTS} times and none finished it; their logs may say why`;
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
    // A run must end in results, even one that brings down every executor that touches it.
    const hopeless = jobs.filter((job) => job.attempts > MOST_ATTEMPTS);
    for (const job of hopeless) {
      this.logger.error({ message: 'Gave up on a job.', run_id: job.runId });
    }
    const live = jobs.filter((job) => job.attempts <= MOST_ATTEMPTS);

    // A batch holds one of the source's slots, so it sends one query at a time.
    const options = {
      sources: this.sources,
      clock: this.clock,
      history: this.sharedHistory(),
      concurrency: 1,
      signal,
      yieldToUrgentWork,
    };
    const tasks = [...new Set(live.flatMap((job) => job.tasks))];
    const evaluations = await evaluate(tasks, options);
    const byTask = new Map(tasks.map((task, index) => [task, evaluations[index]]));
    return [
      ...live.map((job) => ({ job, evaluations: job.tasks.map((task) => byTask.get(task) ?? []) })),
      ...hopeless.map(givenUp),
    ];
  }

  private sharedHistory(): StoredHistory {
    const loaded = new Map<string, Promise<StoredPoint[]>>();
    return ({ check, variables }, from, to) => {
      const request = [check.id, seriesKey(check, variables), from, to] as const;
      const history = loaded.get(request.join()) ?? this.results.history(...request);
      loaded.set(request.join(), history);
      return history;
    };
  }
}
